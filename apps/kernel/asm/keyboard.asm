; IRQ1 queues the scan codes of keys going down, for one task to read.

KEYBOARD        equ     0x60

section .text
keyboard_handler:
        pushad
        in      al, KEYBOARD
        test    al, 0x80                ; a key coming up
        jnz     .done
        movzx   ebx, byte [keys_in]     ; a byte index wraps by itself
        mov     [keys + ebx], al
        inc     byte [keys_in]
        xor     eax, eax
        xchg    eax, [key_reader]
        or      [ready], eax
.done:  cmp     byte [is_xt], 0
        je      .eoi
        in      al, PORT_B              ; the XT takes no new key until bit 7 has been pulsed
        or      al, 0x80
        out     PORT_B, al
        and     al, 0x7f
        out     PORT_B, al
.eoi:   send    MASTER, EOI
        popad
        iretd

; Waits for a key, and returns its scan code.
read_key:
        cli
        movzx   eax, byte [keys_out]
        cmp     al, [keys_in]
        jne     .take
        mov     eax, [current]
        bts     [key_reader], eax
        call    block
        jmp     read_key
.take:  movzx   eax, byte [keys + eax]
        inc     byte [keys_out]
        sti
        ret

section .bss
key_reader:     resd    1               ; the waiting task's bit in `ready`
keys:           resb    256
keys_in:        resb    1
keys_out:       resb    1
                alignb  4
