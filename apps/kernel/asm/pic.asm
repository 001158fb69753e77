; The 8259A interrupt controllers and the IDT.

MASTER          equ     0x20            ; commands; the mask and the later ICWs go one port up
SLAVE           equ     0xa0
EOI             equ     0x20
IRQ_BASE        equ     0x20            ; the BIOS's 0x08 is the double fault in protected mode
VECTORS         equ     IRQ_BASE + 16

; send port, bytes...
%macro send 2-*
    %define %%port %1
    %rep %0 - 1
        mov     al, %2
        out     %%port, al
        %rotate 1
    %endrep
%endmacro

; gate irq, handler. All code lies below 64 KB, so the high half of each address stays 0.
%macro gate 2
        mov     dword [idt + 8 * (IRQ_BASE + %1)], (CODE_SELECTOR << 16) + %2
        mov     byte [idt + 8 * (IRQ_BASE + %1) + 5], 0x8e ; present, 32-bit, clears IF
%endmacro

section .text
; Call with interrupts off.
pic_init:
        gate    0, tick_handler
        gate    1, keyboard_handler
        gate    7, spurious_irq7
        gate    15, spurious_irq15
        lidt    [idt_pointer]

        send    SLAVE, 0x11             ; ICW1: edge triggered, cascaded, ICW4 follows
        send    SLAVE + 1, IRQ_BASE + 8, 2, 0x01 ; vector base; on the master's IR2; 8086 mode
        in      al, SLAVE + 1           ; ICW1 has cleared the mask, if there is a slave at all
        test    al, al
        setnz   [is_xt]
        jnz     .xt
        send    SLAVE + 1, 0xff
        send    MASTER, 0x11
        send    MASTER + 1, IRQ_BASE, 1 << 2, 0x01
        send    MASTER + 1, 0b1111_1000 ; let in the timer, the keyboard and the slave
        ret
.xt:    send    MASTER, 0x13            ; a single chip takes no ICW3
        send    MASTER + 1, IRQ_BASE, 0x09
        send    MASTER + 1, 0b1111_1100
        ret

; A chip that finds no request when the CPU acknowledges answers with its IR7, and puts nothing in service.
; Lines 7 and 15 are masked here, so that is the only way they arrive. Only the master did take IR2.
spurious_irq15:
        push    eax
        send    MASTER, EOI
        pop     eax
spurious_irq7:
        inc     dword [spurious]
        iretd

section .rodata
idt_pointer:    dw      8 * VECTORS - 1
                dd      idt

section .bss
idt:            resq    VECTORS
spurious:       resd    1
is_xt:          resd    1
