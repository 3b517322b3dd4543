#include "numerics/crc.h"

uint16_t fsw_crc16(uint16_t crc, const uint8_t *bytes, uint32_t length) {
    uint32_t remainder = crc;
    uint32_t i = 0;
#ifdef FSW_DESKTOP
    /* Eight bytes at a time. With y = 1/x the divisor is p = 1 + y^4 + y^11 + y^16, and p^16 is 1
     * as far as y^63. So the quotient is the dividend times p, p^2, p^4 and p^8. */
    for (; length - i >= 8U; i += 8U) {
        uint64_t quotient = 0;
        for (uint32_t k = 0; k < 8U; k++) {
            quotient |= (uint64_t)(bytes + i)[k] << (56U - 8U * k);
        }
        quotient ^= (uint64_t)remainder << 48U;
        quotient ^= (quotient >> 4U) ^ (quotient >> 11U) ^ (quotient >> 16U);
        quotient ^= (quotient >> 8U) ^ (quotient >> 22U) ^ (quotient >> 32U);
        quotient ^= (quotient >> 16U) ^ (quotient >> 44U);
        quotient ^= quotient >> 32U;
        remainder = (uint16_t)((quotient << 12U) ^ (quotient << 5U) ^ quotient);
    }
#endif
    for (; i < length; i++) {
        /* x^16 + x^12 + x^5 + 1 is sparse enough to divide by a byte at a time, with no table. */
        uint32_t quotient = (remainder >> 8U) ^ bytes[i];
        quotient ^= quotient >> 4U;
        remainder = ((remainder << 8U) ^ (quotient << 12U) ^ (quotient << 5U) ^ quotient) & 0xFFFFU;
    }
    return (uint16_t)remainder;
}

/* The remainder is linear in the bits, so a table follows from the entries of single bits. */
#define OF_1_BIT(sum, a) (sum), (sum) ^ (a)
#define OF_2_BITS(sum, a, b) OF_1_BIT(sum, a), OF_1_BIT((sum) ^ (b), a)
#define OF_3_BITS(sum, a, b, c) OF_2_BITS(sum, a, b), OF_2_BITS((sum) ^ (c), a, b)
#define OF_4_BITS(a, b, c, d) {OF_3_BITS(0U, a, b, c), OF_3_BITS(d, a, b, c)}

uint32_t fsw_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length) {
    /* What a nibble adds once it has been shifted out by 4 bits, 8 bits and so on. */
    static const uint32_t OF_NIBBLE[][16] = {
        OF_4_BITS(0x1DB71064U, 0x3B6E20C8U, 0x76DC4190U, 0xEDB88320U),
#ifdef FSW_DESKTOP
        OF_4_BITS(0x77073096U, 0xEE0E612CU, 0x076DC419U, 0x0EDB8832U),
        OF_4_BITS(0x4AC21251U, 0x958424A2U, 0xF0794F05U, 0x3B83984BU),
        OF_4_BITS(0x191B3141U, 0x32366282U, 0x646CC504U, 0xC8D98A08U),
        OF_4_BITS(0x1C26A370U, 0x384D46E0U, 0x709A8DC0U, 0xE1351B80U),
        OF_4_BITS(0x01C26A37U, 0x0384D46EU, 0x0709A8DCU, 0x0E1351B8U),
        OF_4_BITS(0x5019579FU, 0xA032AF3EU, 0x9B14583DU, 0xED59B63BU),
        OF_4_BITS(0xB8BC6765U, 0xAA09C88BU, 0x8F629757U, 0xC5B428EFU),
#endif
    };
    uint32_t i = 0;
#ifdef FSW_DESKTOP
    for (; length - i >= 4U; i += 4U) {
        uint32_t word = crc;
        for (uint32_t k = 0; k < 4U; k++) {
            word ^= (uint32_t)(bytes + i)[k] << (8U * k);
        }
        crc = 0;
        for (uint32_t k = 0; k < 8U; k++) {
            crc ^= OF_NIBBLE[7U - k][(word >> (4U * k)) & 0xFU];
        }
    }
#endif
    for (; i < length; i++) {
        crc ^= bytes[i];
#ifdef FSW_DESKTOP
        crc = (crc >> 8U) ^ OF_NIBBLE[1][crc & 0xFU] ^ OF_NIBBLE[0][(crc >> 4U) & 0xFU];
#else
        crc = (crc >> 4U) ^ OF_NIBBLE[0][crc & 0xFU];
        crc = (crc >> 4U) ^ OF_NIBBLE[0][crc & 0xFU];
#endif
    }
    return crc;
}
