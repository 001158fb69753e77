; The frame for protection.asm. Every case starts in ring 0 with fresh tables and ends in a handler,
; which prints the vector, the stack frame and the registers that the case may have set.
%include "multiboot.inc"

GDT equ 0x140000
IDT equ 0x141000
TSS equ 0x142000
DIRECTORY equ 0x143000
TABLE equ 0x144000                      ; maps the first 4 MB to themselves
PAGE equ 0x150000                       ; a page to play with, and its neighbour
PAGE_ENTRY equ TABLE + (PAGE >> 12) * 4
USER_STACK equ 0x160000
INNER_STACK equ 0x170000
STACK equ 0x180000

CODE equ 0x08
DATA equ 0x10
USER_CODE equ 0x1b
USER_DATA equ 0x23
TASK equ 0x28
SPARE equ 0x30                          ; two descriptors for the case to fill
SPARE2 equ 0x38
DONE equ 0x30                           ; the vector that ends a case with no fault

; descriptor SELECTOR, BASE, LIMIT, ACCESS, FLAGS
%macro descriptor 5
        mov dword [GDT + ((%1) & ~7)], ((%2) & 0xffff) << 16 | (%3) & 0xffff
        mov dword [GDT + ((%1) & ~7) + 4], (%2) & 0xff000000 | (%5) << 20 | (%3) & 0xf0000 | (%4) << 8 | ((%2) >> 16) & 0xff
%endmacro

; gate ADDRESS, SELECTOR, OFFSET, ACCESS, PARAMETERS
%macro gate 4-5 0
        mov dword [%1], %3
        mov dword [%1 + 4], %3
        mov word [%1 + 2], %2
        mov word [%1 + 4], (%4) << 8 | %5
%endmacro

; case NAME, {instruction}, ...
%macro case 1-*
        print %1, ":"
        mov dword [resume], %%next
        call prepare
  %rep %0 - 1
    %rotate 1
        %1
  %endrep
        int DONE
%%next:
%endmacro

; Drops to ring 3 with these flags.
%macro user 0-1 2
        push USER_DATA
        push USER_STACK
        push %1
        push USER_CODE
        push %%there
        iretd
%%there:
%endmacro

%macro load 2
        mov ax, %2
        mov %1, ax
%endmacro

; Turns paging on, with these further bits of CR0.
%macro paging 0-1 0
        mov eax, DIRECTORY
        mov cr3, eax
        mov eax, 0x80000011 | %1
        mov cr0, eax
%endmacro

%macro large_pages 0
        mov eax, 0x10
        mov cr4, eax
%endmacro

resume: dd 0
gdtr:   dw 0x3f
        dd GDT
idtr:   dw DONE * 8 + 15
        dd IDT

prepare:
        mov edi, GDT
        mov ecx, (TABLE - GDT) / 4
        xor eax, eax
        rep stosd
        mov al, 7
.map:   stosd
        add eax, 0x1000
        cmp eax, 0x400000
        jb .map
        mov dword [DIRECTORY], TABLE | 7
        descriptor CODE, 0, 0xfffff, 0x9a, 0xc
        descriptor DATA, 0, 0xfffff, 0x92, 0xc
        descriptor USER_CODE, 0, 0xfffff, 0xfa, 0xc
        descriptor USER_DATA, 0, 0xfffff, 0xf2, 0xc
        descriptor TASK, TSS, 0x88, 0x89, 0
        mov dword [TSS + 4], INNER_STACK
        mov dword [TSS + 8], DATA
        mov word [TSS + 0x66], 0x68
%assign vector 0
%rep DONE + 1
        gate IDT + vector * 8, CODE, stubs + vector * 16, 0x8e
  %assign vector vector + 1
%endrep
        mov byte [IDT + DONE * 8 + 5], 0xee
        lgdt [gdtr]
        lidt [idtr]
        jmp CODE:.loaded
.loaded:
        load ss, DATA
        load ds, USER_DATA
        mov es, ax
        mov fs, ax
        mov gs, ax
        mov ax, TASK
        ltr ax
        xor eax, eax
        lldt ax
        mov cr2, eax
        mov cr4, eax
        mov dr6, eax
        xor ebx, ebx
        push 2
        popfd
        ret

align 16
stubs:
%assign vector 0
%rep DONE + 1
  %if vector != 8 && (vector < 10 || vector > 14)
        push -1
  %endif
        push vector
        jmp report
        align 16
  %assign vector vector + 1
%endrep

%macro show 2
        print " ", %1, "="
        mov eax, %2
        call print_hex
%endmacro

report: mov ebp, esp
        mov ecx, eax
        mov esp, STACK - 0x1000
        pushfd
        pop edi
        mov edx, ds
        mov eax, 0x11
        mov cr0, eax
        load ds, USER_DATA
        mov es, ax
        show "vector", [ebp]
        show "error", [ebp + 4]
        show "eip", [ebp + 8]
        movzx esi, word [ebp + 12]
        show "cs", esi
        and dword [ebp + 16], ~0x10000  ; RF, which only breakpoints need
        show "eflags", [ebp + 16]
        test esi, 3
        jz .same_ring
        show "outer-esp", [ebp + 20]
.same_ring:
        show "esp", ebp
        show "eflags-inside", edi
        show "ds", edx
        show "eax", ecx
        show "ebx", ebx
        show "cr2", cr2
        print 10
        mov esp, STACK
        jmp [resume]
