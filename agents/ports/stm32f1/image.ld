/* The bootloader and the application are both linked by this. Each says where it lies in the flash
   with `code_start` and `code_bytes`, and how much stack it needs with `stack_bytes`. */

ram_start = 0x20000000;
ram_bytes = 8K;

/* Bootloaders in the field rely on these. */
slot_start = 0x08002000;
boot_note_word = ram_start + ram_bytes - 4;

data_flash_start = 0x08018000;
PROVIDE(device_id = 0x1FFFF7E8);

MEMORY {
  FLASH (rx) : ORIGIN = code_start, LENGTH = code_bytes
  RAM (rwx) : ORIGIN = ram_start, LENGTH = ram_bytes - 4
}

ENTRY(on_reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
  } > FLASH

  /* Nothing is mapped below the RAM, so a stack that overflows faults. */
  .stack (NOLOAD) : {
    . += stack_bytes;
    stack_top = .;
  } > RAM

  .data : {
    data_start = .;
    *(.ramfunc .data .data.*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_source = LOADADDR(.data);

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  .init_array : { KEEP(*(.init_array*)) } > FLASH
  /DISCARD/ : { *(.ARM.exidx*) }
}

ASSERT(stack_top == ram_start + stack_bytes && stack_bytes % 8 == 0, "the stack is out of place")
ASSERT(SIZEOF(.init_array) == 0, "a global needs a constructor, and the start-up code runs none")
