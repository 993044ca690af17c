/* One RAM of 64 KiB at address 0, which starts as zeros but for this program. */
ENTRY(start)
SECTIONS {
    . = 0;
    .text : { *(.text.start) *(.text*) }
    .data : { *(.rodata*) *(.srodata*) *(.data*) *(.sdata*) }
    .bss : { *(.sbss*) *(.bss*) }
}
