/* Memory of QEMU's MPS2 boards. There is no heap, so anything that wants one fails to link. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

ENTRY(reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text* .rodata*)
    . = ALIGN(8);
  } > FLASH

  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  /* Lowest, so that an overflow leaves the memory instead of spoiling the data. */
  .stack (NOLOAD) : {
    stack_bottom = .;
    . += 64K;
    stack_top = .;
  } > RAM

  .data : {
    data_start = .;
    *(.data*)
    . = ALIGN(8);
    data_end = .;
  } > RAM AT > FLASH

  .bss (NOLOAD) : {
    *(.bss* COMMON)
    . = ALIGN(8);
    bss_end = .;
  } > RAM

  data_image = LOADADDR(.data);
  flash_bytes = data_image + SIZEOF(.data) - ORIGIN(FLASH);
}
