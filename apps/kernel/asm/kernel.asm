; A tiny kernel that does each thing a PC's timer is used for. Start reading at parts.asm.
;
;   nasm -o kernel.img kernel.asm
;
; Routines take arguments in registers. They keep every register but EAX and the results they name.

cpu 386

section .text start=0x7c00
section .rodata follows=.text align=4
section .bss nobits start=0x10000
bss_start:

%include "boot.asm"
%include "screen.asm"
%include "pic.asm"
%include "pit.asm"
%include "tasks.asm"
%include "keyboard.asm"
%include "parts.asm"

section .bss
bss_end:

; A disk holds whole sectors.
section .padding start=(0x7c00+SECTORS*512-1)
        db      0
