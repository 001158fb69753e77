; The boot sector: loads the rest of the kernel behind itself and enters protected mode.

SECTORS         equ     8
CODE_SELECTOR   equ     0x08
DATA_SELECTOR   equ     0x10

section .text
bits 16
        jmp     0:boot                  ; some BIOSes start us at 07C0:0000
boot:   xor     ax, ax
        mov     ds, ax
        mov     es, ax
        mov     ss, ax
        mov     sp, 0x7c00
        cld

        mov     ax, 0x0200 + SECTORS - 1 ; read sectors from drive DL, which the BIOS has set
        mov     cx, 2                   ; cylinder 0, sector 2
        mov     dh, 0
        mov     bx, 0x7e00
        int     0x13
        jnc     .loaded
        int     0x18                    ; let the BIOS try another disk
.loaded:
        mov     ax, 0x0003              ; clear to 80 x 25 text
        int     0x10
        mov     ah, 0x01                ; hide the cursor
        mov     cx, 0x2000
        int     0x10

        cli
        lgdt    [gdt_pointer]
        mov     eax, cr0
        or      al, 1
        mov     cr0, eax
        jmp     CODE_SELECTOR:protected

bits 32
protected:
        mov     ax, DATA_SELECTOR
        mov     ds, ax
        mov     es, ax
        mov     ss, ax
        mov     esp, 0x7c00
        mov     edi, bss_start
        mov     ecx, (bss_end - bss_start + 3) / 4
        xor     eax, eax
        rep stosd
        jmp     main

align 8
gdt:    dq      0
        dq      0x00cf9b000000ffff      ; code: 32-bit, all 4 GB
        dq      0x00cf93000000ffff      ; data: the same
gdt_pointer:
        dw      $ - gdt - 1
        dd      gdt

        times 510 - ($ - $$) db 0
        dw      0xaa55
