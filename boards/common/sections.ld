/* The layout of every image. The build puts FLASH, RAM and emg_stack_top from board.toml before
 * it. There is no heap: the stack has all the RAM above the static data. */
SECTIONS
{
    .vectors : { KEEP(*(.vectors.core)) KEEP(*(.vectors.device)) } > FLASH
    .text : { *(.text .text.*) } > FLASH
    .rodata : { KEEP(*(.rodata.emg_model)) *(.rodata .rodata.* .srodata*) . = ALIGN(4); } > FLASH

    .data : ALIGN(4) {
        emg_data_start = .;
        *(.data .data.* .sdata*)
        . = ALIGN(4);
        emg_data_end = .;
    } > RAM AT > FLASH
    emg_data_load = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        emg_bss_start = .;
        *(.bss .bss.* .sbss* COMMON)
        . = ALIGN(4);
        emg_bss_end = .;
    } > RAM

    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) *(.eh_frame) *(.comment) *(.debug*) }
}
