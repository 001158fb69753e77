; The start of a flat Multiboot image at 1 MB, and printing to port 0xE9.
bits 32
org 0x100000
        jmp start
align 4
header: dd 0x1badb002, 0x10000, -(0x1badb002 + 0x10000)
        dd header, $$, 0, 0, start

; Prints the string that follows the call.
print_inline:
        xchg esi, [esp]
        push eax
.next:  mov al, [esi]
        inc esi
        test al, al
        jz .done
        out 0xe9, al
        jmp .next
.done:  pop eax
        xchg esi, [esp]
        ret

; Prints EAX.
print_hex:
        pushad
        mov edx, eax
        mov ecx, 8
.next:  rol edx, 4
        mov eax, edx
        and eax, 15
        mov al, [.digits + eax]
        out 0xe9, al
        loop .next
        popad
        ret
.digits: db "0123456789abcdef"

%macro print 1+
        call print_inline
        db %1, 0
%endmacro

%macro exit 0
        print "end", 10
        out 0xf4, al
%endmacro
