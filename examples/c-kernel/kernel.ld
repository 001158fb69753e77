ENTRY(_start)

PHDRS {
  code PT_LOAD;
  data PT_LOAD;
}

SECTIONS {
  . = 1M;
  /* The header must be in the file's first 8 KiB. */
  .text : { KEEP(*(.multiboot)) *(.text*) } :code
  .rodata : { *(.rodata*) }
  .data ALIGN(4K) : { *(.data*) } :data
  .bss : { *(.bss*) *(COMMON) }
}
