/* All of these machines have RAM where they start, at MEMORY_START, which the build defines. */
ENTRY(machine_start)

SECTIONS
{
    . = MEMORY_START;
    .text : { KEEP(*(.start)) *(.text*) *(.rodata*) *(.srodata*) *(.ARM.exidx*) }
    /* QEMU is slow to write to a page that also holds code. */
    . = ALIGN(0x10000);
    .data : { *(.data*) *(.sdata*) }
    .bss : { *(.bss*) *(.sbss*) *(COMMON) }
    stack_bottom = ALIGN(16);
    stack_top = stack_bottom + 0x10000;
    /DISCARD/ : { *(.eh_frame*) }
}
