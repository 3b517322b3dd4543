/* MKL46Z256VLL4. The builder defines BUILD_ID and STACK_BYTES. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw)   : ORIGIN = 0x1FFFE000, LENGTH = 32K
}

ENTRY(reset_handler)

SECTIONS
{
    .vectors :
    {
        KEEP(*(.vectors))
        build_id = .;
        LONG(BUILD_ID)
        FILL(0xFFFFFFFF)
        . = 0x400;
        KEEP(*(.flash_configuration))
    } > FLASH

    /* The upper 128 KiB cannot be read while the storage there is changed. So the constants come
     * first, with the code that interrupts run. The builder checks that nothing is missing. */
    .text_lower :
    {
        *board-*.o(.text .text.*)
        *link-*.o(.text .text.*)
        *numerics-*.o(.text .text.*)
        *executive-inbox.o(.text .text.*)
        *orbit-time.o(.text .text.*)
        *orbit-frames.o(.text .text.*)
    } > FLASH
    .rodata : { *(.rodata .rodata.*) . = ALIGN(4); constants_end = .; } > FLASH
    .text : { *(.text .text.*) . = ALIGN(4); } > FLASH

    /* Lowest, so that an overflow leaves RAM and faults before it can damage any state. */
    .stack (NOLOAD) :
    {
        stack_bottom = .;
        . += STACK_BYTES;
        stack_top = .;
    } > RAM

    .noinit (NOLOAD) : { *(.noinit) . = ALIGN(4); } > RAM

    .data : { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > RAM

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
