; Exceptions, rings, gates and paging, one case a line.
%include "protection.inc"

; Targets for far calls.
look_at_stack:
        mov eax, [esp + 8]
        mov ebx, [esp + 16]
        int DONE
return_with_parameters:
        mov ebx, [esp + 12]
        load ds, DATA
        retf 8
return_far:
        mov ebx, cs
        retf
return_from_interrupt:
        pushfd
        pop ebx
        iretd

; Code for a 16-bit segment based at 1 MB.
bits 16
code16: push word 0x1234
        call .near
        pop bx
        o32 retf
.near:  ret
bits 32

start:  mov esp, STACK
        mov al, 0xff
        out 0x21, al
        out 0xa1, al

        case "no fault", {nop}
        case "divide by zero", {div ebx}
        case "divide overflow", {mov eax, 0x80000000}, {cdq}, {mov ebx, -1}, {idiv ebx}
        case "aam 0", {aam 0}
        case "breakpoint", {int3}
        case "into", {mov al, 0x7f}, {add al, 1}, {into}
        case "bound", {mov dword [PAGE], 1}, {mov dword [PAGE + 4], 5}, {mov eax, 6}, {bound eax, [PAGE]}
        case "ud2", {ud2}
        case "lock on a register", {db 0xf0}, {add eax, ebx}
        case "lea of a register", {db 0x8d, 0xc0}
        case "mov to cs", {db 0x8e, 0xc8}
        case "sixteen bytes", {times 15 db 0x66}, {nop}
        case "x87 with EM", {mov eax, 0x15}, {mov cr0, eax}, {fld1}
        case "wait with MP and TS", {mov eax, 0x1b}, {mov cr0, eax}, {fwait}
        case "clts", {mov eax, 0x1b}, {mov cr0, eax}, {clts}, {smsw ebx}
        case "lmsw keeps PE", {mov ax, 2}, {lmsw ax}, {mov ebx, cr0}, {and ebx, 15}, {cmp eax, eax}
        case "single step", {push 0x102}, {popfd}, {mov eax, 1}, {mov eax, 2}
        case "single step over mov ss", {mov ax, DATA}, {push 0x102}, {popfd}, {mov ss, ax}, {mov ebx, 1}, {mov ebx, 2}
        case "debug registers", {mov eax, 0x1234}, {mov dr2, eax}, {mov ebx, dr2}, {mov eax, dr7}
        case "flags that stick", {push ~0x100}, {popfd}, {pushfd}, {pop eax}, {and eax, 0x247fff}, {push 2}, {popfd}
        case "cache instructions", {wbinvd}, {invd}, {pause}

        case "beyond the IDT", {int 0x40}
        case "empty gate", {int DONE + 1}
        case "absent gate", {and byte [IDT + 5 * 8 + 5], 0x7f}, {int 5}
        case "gate to null", {mov word [IDT + 5 * 8 + 2], 0}, {int 5}
        case "gate to data", {mov word [IDT + 5 * 8 + 2], DATA}, {int 5}
        case "gate beyond the GDT", {mov word [IDT + 5 * 8 + 2], 0x80}, {int 5}
        case "gate to an outer ring", {mov word [IDT + 5 * 8 + 2], USER_CODE}, {int 5}
        case "interrupt gate", {gate IDT + 40, CODE, return_from_interrupt, 0x8e}, {sti}, {int 5}
        case "trap gate", {gate IDT + 40, CODE, return_from_interrupt, 0x8f}, {sti}, {int 5}
        case "double fault", {and byte [IDT + 13 * 8 + 5], 0x7f}, {load ds, 0x80}
        case "divide, then double fault", {mov byte [IDT + 5], 0}, {div ebx}

        case "null data segment", {load ds, 0}
        case "null stack", {load ss, 0}
        case "selector beyond the GDT", {load es, 0x43}
        case "selector with no LDT", {load es, 0x0c}
        case "absent data", {descriptor SPARE, 0, 1, 0x12, 0}, {load fs, SPARE}
        case "absent stack", {descriptor SPARE, 0, 1, 0x12, 0}, {load ss, SPARE}
        case "read-only stack", {descriptor SPARE, 0, 1, 0x90, 0}, {load ss, SPARE}
        case "execute-only data", {descriptor SPARE, 0, 1, 0x98, 0}, {load ds, SPARE}
        case "TSS as data", {load ds, TASK}
        case "RPL above DPL", {load ds, DATA | 3}
        case "failed pop keeps ESP", {push 0x80}, {pop ds}
        case "accessed bit", {descriptor SPARE, 0, 1, 0x92, 0}, {load fs, SPARE}, {mov ebx, [GDT + SPARE + 4]}
        case "segment base", {descriptor SPARE, PAGE, 0xff, 0x92, 0}, {mov dword [PAGE + 8], 77}, {load gs, SPARE}, {mov ebx, [gs:8]}
        case "lss", {mov dword [PAGE], STACK - 64}, {mov word [PAGE + 4], DATA}, {lss esp, [PAGE]}
        case "LDT", {descriptor SPARE, GDT + 16, 15, 0x82, 0}, {mov ax, SPARE}, {lldt ax}, {load ds, 4}, {sldt ebx}
        case "lldt of data", {mov ax, DATA}, {lldt ax}
        case "ltr of a busy TSS", {str eax}, {mov ebx, [GDT + TASK + 4]}, {ltr ax}
        case "sgdt and sidt", {sgdt [PAGE]}, {mov eax, [PAGE]}, {sidt [PAGE]}, {mov ebx, [PAGE + 2]}
        case "lar and lsl", {mov cx, USER_CODE}, {lar eax, cx}, {lsl ebx, cx}
        case "lar and lsl of a TSS", {mov cx, TASK}, {lar eax, cx}, {lsl ebx, cx}
        case "lar of an inner ring", {user}, {mov cx, CODE}, {lar ebx, cx}
        case "verr and verw", {mov cx, CODE}, {verr cx}, {setz al}, {verw cx}, {setz ah}, {mov cx, DATA}, {verw cx}
        case "arpl", {mov ax, 0x11}, {mov bx, 2}, {arpl ax, bx}

        case "jump to data", {jmp DATA:0}
        case "jump to null", {jmp 0:0}
        case "jump to an outer ring", {jmp USER_CODE:0}
        case "jump to absent code", {descriptor SPARE, 0, 1, 0x1a, 0}, {jmp SPARE:0}
        case "jump beyond the limit", {descriptor SPARE, 0, 1, 0x9a, 0}, {jmp SPARE:2}
        case "far call", {call CODE:return_far}
        case "16-bit code", {descriptor SPARE, 0x100000, 0xffff, 0x9a, 0}, {call SPARE:code16 - $$}
        case "conforming code", {descriptor SPARE, 0, 0xfffff, 0x9e, 0xc}, {user}, {call SPARE:return_far}
        case "call gate", {gate GDT + SPARE, CODE, look_at_stack, 0xec, 2}, {user}, {push 11}, {push 22}, {call SPARE:0}
        case "call gate and back", {gate GDT + SPARE, CODE, return_with_parameters, 0xec, 2}, {user}, {push 11}, {push 22}, {call SPARE:0}
        case "16-bit call gate", {descriptor SPARE2, 0x100000, 0xffff, 0x9a, 4}, {gate GDT + SPARE, SPARE2, look_at_stack - $$, 0xe4, 6}, {user}, {push 1}, {push 2}, {push 3}, {call SPARE:0}
        case "16-bit interrupt gate", {descriptor SPARE2, 0x100000, 0xffff, 0x9a, 4}, {gate IDT + 40, SPARE2, look_at_stack - $$, 0xe6}, {user}, {int 5}
        case "call gate of ring 0", {gate GDT + SPARE, CODE, return_far, 0x8c}, {user}, {call SPARE:0}
        case "absent call gate", {gate GDT + SPARE, CODE, return_far, 0x0c}, {call SPARE:0}
        case "jump through a gate", {gate GDT + SPARE, CODE, stubs + 32, 0x8c}, {push 2}, {push CODE}, {push 0}, {jmp SPARE:0}
        case "jump inwards through a gate", {gate GDT + SPARE, CODE, return_far, 0xec}, {user}, {jmp SPARE:0}

        case "ring 3", {user}, {mov eax, ss}
        case "inner segments are dropped", {load ds, DATA}, {user}, {mov ebx, es}
        case "iret with a ring 0 stack", {push DATA}, {push 0}, {push 2}, {push USER_CODE}, {push 0}, {iretd}
        case "iret inwards", {user}, {push 2}, {push CODE}, {push 0}, {iretd}
        case "ring 1", {descriptor SPARE, 0, 0xfffff, 0xba, 0xc}, {descriptor SPARE2, 0, 0xfffff, 0xb2, 0xc}, {push SPARE2 | 1}, {push USER_STACK}, {push SPARE | 1}, {push look_at_stack}, {retf}
        case "TSS with a bad ring 1 stack", {descriptor SPARE, 0, 0xfffff, 0xba, 0xc}, {gate IDT + 40, SPARE, return_far, 0xee}, {mov dword [TSS + 16], DATA}, {user}, {int 5}
        case "16-bit stack", {descriptor SPARE, PAGE, 0xffff, 0x92, 0}, {load ss, SPARE}, {mov esp, 0x12340000}, {push 7}, {enter 8, 0}, {mov ebx, esp}, {load ss, DATA}, {mov esp, STACK}
        case "system call", {gate IDT + 40, CODE, return_from_interrupt, 0xee}, {user 0x202}, {int 5}
        case "int to a ring 0 gate", {user}, {int 5}
        case "int3 to a ring 0 gate", {user}, {int3}
        case "user hlt", {user}, {hlt}
        case "user cli", {user}, {cli}
        case "user sti with IOPL 3", {user 0x3002}, {sti}
        case "user popf", {user}, {push 0x3203}, {popfd}
        case "user popf with IOPL 3", {user 0x3002}, {push 0x203}, {popfd}
        case "user cr0", {user}, {mov eax, cr0}
        case "user lgdt", {user}, {lgdt [gdtr]}
        case "user invlpg", {user}, {invlpg [0]}
        case "user ring 0 data", {user}, {load ds, DATA}
        case "user rdtsc with TSD", {mov eax, 4}, {mov cr4, eax}, {user}, {rdtsc}
        case "port allowed", {user}, {out 0x80, al}
        case "port denied", {mov byte [TSS + 0x68 + 16], 1}, {user}, {out 0x80, al}
        case "second port denied", {mov byte [TSS + 0x68 + 17], 1}, {user}, {out 0x87, ax}
        case "port beyond the bitmap", {user}, {mov dx, 0x100}, {outsb}
        case "port with IOPL 3", {mov byte [TSS + 0x68 + 16], 1}, {user 0x3002}, {out 0x80, al}

        case "absent page, read", {mov byte [PAGE_ENTRY], 6}, {paging}, {mov eax, [PAGE + 5]}
        case "read-only page, update", {mov byte [PAGE_ENTRY], 5}, {paging 0x10000}, {stc}, {adc dword [PAGE], 1}
        case "absent page, fetch", {mov byte [PAGE_ENTRY], 6}, {paging}, {jmp PAGE}
        case "absent table", {paging}, {user}, {mov [0x80000000], eax}
        case "read-only page", {mov byte [PAGE_ENTRY], 5}, {paging}, {mov [PAGE], eax}, {mov ebx, [PAGE_ENTRY]}
        case "read-only page with WP", {mov byte [PAGE_ENTRY], 5}, {paging 0x10000}, {mov ebx, [PAGE]}, {mov [PAGE], eax}
        case "user write to read-only", {mov byte [PAGE_ENTRY], 5}, {paging}, {mov [PAGE], eax}, {user}, {mov [PAGE], eax}
        case "user read of supervisor", {mov byte [PAGE_ENTRY], 3}, {paging}, {mov ebx, [PAGE]}, {user}, {mov eax, [PAGE]}
        case "supervisor table", {mov dword [DIRECTORY + 4], TABLE | 3}, {paging}, {user}, {mov eax, [0x400000]}
        case "accessed, then dirty", {paging}, {mov ecx, [PAGE]}, {mov eax, [PAGE_ENTRY]}, {mov [PAGE], ecx}, {mov ebx, [PAGE_ENTRY]}
        case "accessed table", {paging}, {mov ebx, [DIRECTORY]}
        case "write across pages", {mov dword [PAGE + 0xffc], 0}, {mov byte [PAGE_ENTRY + 4], 0}, {paging}, {mov dword [PAGE + 0xffe], -1}
        case "left nothing behind", {mov ebx, [PAGE + 0xffc]}
        case "instruction across pages", {mov byte [PAGE + 0xfff], 0xb8}, {mov byte [PAGE_ENTRY + 4], 0}, {paging}, {jmp PAGE + 0xfff}
        case "push to an absent page", {mov byte [PAGE_ENTRY], 0}, {paging}, {user}, {mov esp, PAGE + 0x1008}, {pushad}
        case "rep into an absent page", {mov byte [PAGE_ENTRY + 4], 0}, {paging}, {mov edi, PAGE + 0xf00}, {mov ecx, 100}, {rep stosd}
        case "invlpg", {mov dword [PAGE], 1}, {mov dword [PAGE + 0x1000], 2}, {paging}, {mov eax, [PAGE]}, {mov dword [PAGE_ENTRY], PAGE + 0x1007}, {invlpg [PAGE]}, {mov ebx, [PAGE]}
        case "code remapped", {mov dword [PAGE], 0xc301b3}, {mov dword [PAGE + 0x1000], 0xc302b7}, {paging}, {call PAGE}, {mov dword [PAGE_ENTRY], PAGE + 0x1007}, {paging}, {call PAGE}
        case "code changed by an alias", {mov dword [PAGE], 0xc301b3}, {mov dword [PAGE_ENTRY + 4], PAGE + 7}, {paging}, {call PAGE}, {mov word [PAGE + 0x1000], 0x02b7}, {call PAGE}
        case "4 MB page", {mov dword [DIRECTORY + 0xc00], 0x83}, {large_pages}, {paging}, {mov dword [0xc0000000 + PAGE], 9}, {mov eax, [PAGE]}, {mov ebx, [DIRECTORY + 0xc00]}
        case "4 MB page, invlpg", {mov dword [DIRECTORY + 4], 0x83}, {large_pages}, {paging}, {mov ebx, [0x400000 + GDT + 8]}, {mov byte [DIRECTORY + 4], 0}, {invlpg [0x400000]}, {mov eax, [0x400000 + GDT]}
        case "page fault, then double fault", {mov byte [IDT + 14 * 8 + 5], 0}, {paging}, {mov eax, [0x400000]}
        exit
