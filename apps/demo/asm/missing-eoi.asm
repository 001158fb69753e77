; A boot sector with a bug, to show what a diagnostic looks like.
; nasm -f bin -o missing-eoi.img missing-eoi.asm

        bits 16
        org 0x7c00

RELOAD  equ 11932                       ; 100 Hz

        cli
        xor ax, ax
        mov ds, ax
        mov si, banner
print:  lodsb
        call putc
        cmp byte [si], 0
        jne print

        mov word [8 * 4], tick
        mov word [8 * 4 + 2], 0
        mov al, 0x34                    ; channel 0, low byte then high byte, mode 2
        out 0x43, al
        mov ax, RELOAD
        out 0x40, al
        mov al, ah
        out 0x40, al
        sti
        jmp $

tick:   push ax
        mov al, '.'
        call putc
        dec byte [ticks]
        jz .done                        ; the bug: this way out misses the EOI
        mov al, 0x20
        out 0x20, al
.done:  pop ax
        iret

putc:   mov ah, 0x0e
        int 0x10
        ret

ticks:  db 60
banner: db "This kernel should print a dot for every tick, for ever.", 13, 10
        db "It has a bug. Click the diagnostic to see the moment it goes wrong.", 13, 10, 10, 0

        times 510 - ($ - $$) db 0
        dw 0xaa55
