/* qemu loads each section where it runs, so nothing is copied at the start. */
MEMORY {
  code (rx) : ORIGIN = 0, LENGTH = 4M
  data (rw) : ORIGIN = 0x60000000, LENGTH = 16M
}
ENTRY(_start)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) KEEP(*(.init)) KEEP(*(.fini)) *(.rodata*) } > code
  .ARM.exidx : { *(.ARM.exidx*) } > code
  .init_array : { __init_array_start = .; KEEP(*(.init_array*)) __init_array_end = .; } > code
  .data : { *(.data*) } > data
  .bss : { __bss_start__ = .; *(.bss*) *(COMMON) __bss_end__ = .; } > data
  end = .;
  __end__ = .;
  __stack = ORIGIN(data) + LENGTH(data);
}
