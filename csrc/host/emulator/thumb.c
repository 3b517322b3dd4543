/* Which instructions ARMv6-M has, and their cycles on a Cortex-M0+ with no wait states and the
 * single-cycle multiplier (ARM DDI 0484C, table 3-1). */
#include "host/emulator/machine_internal.h"

enum { ILLEGAL = 0, NOP = 0xBF00, WFI = 0xBF30, SEV = 0xBF40 };

static uint32_t registers_listed(uint32_t mask) {
    uint32_t count = 0;
    for (; mask != 0; mask >>= 1U) {
        count += mask & 1U;
    }
    return count;
}

static bool matches(uint32_t code, uint32_t mask, uint32_t pattern) {
    return (code & mask) == pattern;
}

/* The group 1011 xxxx, where ARMv7-M has CBZ, CBNZ and IT as well. */
static uint32_t miscellaneous_cycles(uint32_t code) {
    if (matches(code, 0xF600, 0xB400)) {
        const bool pops_pc = matches(code, 0x0900, 0x0900);
        return (pops_pc ? 3U : 1U) + registers_listed(code & 0x1FFU);
    }
    const bool adjusts_sp_or_extends = matches(code, 0xFD00, 0xB000);
    const bool reverses = matches(code, 0xFF00, 0xBA00) && !matches(code, 0xC0, 0x80);
    const bool masks = matches(code, 0xFFEF, 0xB662);
    const bool hints = code >= NOP && code <= SEV && matches(code, 0xF, 0);
    const bool breaks = matches(code, 0xFF00, 0xBE00);
    return adjusts_sp_or_extends || reverses || masks || hints || breaks ? 1U : ILLEGAL;
}

static uint32_t narrow_cycles(uint32_t code) {
    if (matches(code, 0xF000, 0xB000)) {
        return miscellaneous_cycles(code);
    }
    if (matches(code, 0xF000, 0xC000)) {
        return 1U + registers_listed(code & 0xFFU);
    }
    const bool loads_or_stores = code >= 0x4800 && code < 0xA000;
    const bool branches = matches(code, 0xFF00, 0x4700) || matches(code, 0xF800, 0xE000);
    const bool writes_pc = matches(code, 0xFD87, 0x4487);
    return loads_or_stores || branches || writes_pc ? 2U : 1U;
}

static uint32_t wide_cycles(uint32_t code) {
    const bool calls = matches(code, 0xF800D000, 0xF000D000);
    const bool moves_special =
        matches(code, 0xFFF0FF00, 0xF3808800) || matches(code, 0xFFFFF000, 0xF3EF8000);
    const bool is_barrier = code >= 0xF3BF8F40 && code <= 0xF3BF8F6F;
    return calls || moves_special || is_barrier ? 3U : ILLEGAL;
}

static uint32_t halfword(const uint8_t *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8U;
}

bool emu_inspect_block(const uint8_t *code, uint32_t bytes, fsw_emu_block *block,
                       uint32_t *bad_offset) {
    uint32_t total = 0;
    uint32_t last = 0;
    for (uint32_t offset = 0; offset < bytes;) {
        last = halfword(&code[offset]);
        const bool wide = last >= 0xE800;
        const uint32_t cycles =
            wide ? wide_cycles(last << 16U | halfword(&code[offset + 2])) : narrow_cycles(last);
        if (cycles == ILLEGAL) {
            *bad_offset = offset;
            return false;
        }
        total += cycles;
        offset += wide ? 4U : 2U;
    }
    block->bytes = (uint16_t)bytes;
    block->cycles = (uint16_t)total;
    block->may_branch = matches(last, 0xF000, 0xD000);
    block->sleeps = last == WFI;
    return true;
}
