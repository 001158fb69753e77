; Text on the screen and on COM1. The cursor is EDI, so every task has its own.

%define cell(row, column) (0xb8000 + 160 * (row) + 2 * (column))

COM1    equ     0x3f8

; In a string, a byte below 16 sets the colour of the text after it.
DIM     equ     8
PLAIN   equ     7
GREEN   equ     10
CYAN    equ     11
PINK    equ     13
YELLOW  equ     14
WHITE   equ     15

; print "text", arguments...  writes at EDI and moves it on. Braces join a list of bytes into one text.
;   %c character    %u decimal    %2 to %9 decimal with that many places    %x hex byte
;   %f the low half of a 32.32 number, as a point and six places
%macro print 1-*
        [section .rodata]
        %%text: db %1, 0
        __?SECT?__
    %rep %0 - 1
        %rotate -1
        push    dword %1
    %endrep
        push    %%text
        call    format
        add     esp, 4 * %0
%endmacro

section .text
format: pushad
        mov     esi, [esp + 36]
        lea     ebp, [esp + 40]         ; the next argument
        mov     bl, PLAIN
.next:  lodsb
        cmp     al, '%'
        je      .field
        cmp     al, 16
        jb      .colour
        call    put
        jmp     .next
.colour:
        mov     bl, al
        test    al, al
        jnz     .next
        mov     [esp], edi              ; for POPAD to hand back
        popad
        ret
.field: movzx   ecx, byte [esi]
        inc     esi
        mov     eax, [ebp]
        add     ebp, 4
        push    ebx
        call    put_field
        pop     ebx
        jmp     .next

; EAX = value, ECX = the letter after the %.
put_field:
        cmp     cl, 'c'
        je      put
        mov     bl, WHITE
        cmp     cl, 'x'
        je      put_hex
        cmp     cl, 'f'
        je      put_fraction
        sub     cl, '0'
        cmp     cl, 9
        jbe     put_decimal
        xor     ecx, ecx
        ; Falls through.

; EAX = value, ECX = places after the point. Division finds the last digit first, so they wait on the stack.
put_decimal:
        push    0
.divide:
        xor     edx, edx
        div     dword [ten]
        add     dl, '0'
        push    edx
        dec     ecx
        jg      .divide
        jl      .whole
        push    '.'
        jmp     .divide
.whole: test    eax, eax
        jnz     .divide
        pop     eax
.digit: call    put
        pop     eax
        test    al, al
        jnz     .digit
        ret

; Each multiplication by ten pushes the next digit out into EDX.
put_fraction:
        mov     ecx, 6
        mov     dl, '.'
        jmp     .put
.digit: mul     dword [ten]
        add     dl, '0'
.put:   xchg    eax, edx
        call    put
        xchg    eax, edx
        dec     ecx
        jns     .digit
        ret

put_hex:
        push    eax
        shr     al, 4
        call    .digit
        pop     eax
.digit: and     eax, 15
        mov     al, [hex_digits + eax]
        ; Falls through.

; AL = character, BL = colour. The cell keeps its background.
put:    stosb
        and     byte [edi], 0xf0
        or      [edi], bl
        inc     edi
        ret

; Fills the row that starts at EDI with AX: a character and its colours.
fill_row:
        pushad
        mov     ecx, 80
        rep stosw
        popad
        ret

com1_init:
        push    edx
        mov     dx, COM1 + 3
        mov     al, 0x83                ; 8N1, and the next two bytes are the divisor
        out     dx, al
        mov     dx, COM1
        mov     al, 1                   ; 115200 baud
        out     dx, al
        inc     edx
        mov     al, 0
        out     dx, al
        mov     dx, COM1 + 3
        mov     al, 0x03
        out     dx, al
        pop     edx
        ret

; Sends the screen's text from ESI up to EDI to COM1, as one line.
echo:   pushad
        call    keep_cpu
.next:  lodsw
        call    com1_put
        cmp     esi, edi
        jb      .next
        mov     al, 13
        call    com1_put
        mov     al, 10
        call    com1_put
        popad
        ret

com1_put:
        mov     ah, al
        mov     dx, COM1 + 5
.busy:  in      al, dx
        test    al, 0x20                ; room for another byte?
        jz      .busy
        mov     dx, COM1
        mov     al, ah
        out     dx, al
        ret

section .rodata
ten:            dd      10
hex_digits:     db      "0123456789ABCDEF"
