; Runs each instruction on every pair of awkward values, with the flags all clear and all set,
; and prints a hash of the registers, the memory operand and the flags that Intel defines.
%include "multiboot.inc"

CF equ 1
PF equ 4
AF equ 0x10
ZF equ 0x40
SF equ 0x80
OF equ 0x800
ALL equ CF | PF | AF | ZF | SF | OF
STACK equ 0x180000
CELL equ 0x180100                       ; the memory operand, which ESI points at

values: dd 0, 1, 2, 9, 0x10, 0x1f, 0x7f, 0x80, 0x9a, 0xff, 0x7fff, 0x8000, 0xffff
        dd 0x7fffffff, 0x80000000, 0xffffffff, 0x12345678, 0xfedcba8b
COUNT equ ($ - values) / 4

; try DEFINED_FLAGS, {instruction}, ...
; The first value is in EAX and [ESI], the second in EBX and ECX, and their XOR in EDX.
%macro try 2-*
        jmp %%after
%%code:
  %rep %0 - 1
    %rotate 1
        %1
    %defstr %%name %1
  %endrep
  %rotate 1
        ret
%%after:
        print %%name, " "
        mov edi, %%code
        mov ebp, %1
        call measure
%endmacro

%macro mix 1
        imul edi, edi, 0x01000193
        rol edi, 5
        add edi, %1
%endmacro

measure:
        push edi                        ; [esp + 8]: the code
        push 0                          ; [esp + 4]: the hash
        push COUNT * COUNT * 2 - 1      ; [esp]: the case
.next:  mov eax, [esp]
        shr eax, 1
        xor edx, edx
        mov ecx, COUNT
        div ecx
        mov eax, [values + eax * 4]
        mov ebx, [values + edx * 4]
        mov ecx, ebx
        mov edx, eax
        xor edx, ebx
        mov esi, CELL
        mov [esi], eax
        mov [esi + 4], edx
        bt dword [esp], 0
        sbb edi, edi
        and edi, ALL
        push edi
        popfd
        call [esp + 8]
        pushfd
        and [esp], ebp
        mov edi, [esp + 8]
        mix [esp]
        mix eax
        mix ebx
        mix ecx
        mix edx
        mix esi
        mix [CELL]
        mix [CELL + 4]
        pop eax
        mov [esp + 4], edi
        dec dword [esp]
        jns .next
        mov eax, edi
        call print_hex
        print 10
        add esp, 12
        ret

%macro binary 2
        try %1, {%2 al, bl}
        try %1, {%2 ah, bh}
        try %1, {%2 ax, bx}
        try %1, {%2 eax, ebx}
        try %1, {%2 ebx, [esi]}
        try %1, {%2 [esi], bh}
        try %1, {%2 [esi], bx}
        try %1, {%2 [esi], ebx}
        try %1, {%2 dword [esi], -3}
        try %1, {%2 ax, 0x8001}
%endmacro

%macro unary 2
        try %1, {%2 ah}
        try %1, {%2 bx}
        try %1, {%2 ebx}
        try %1, {%2 byte [esi]}
        try %1, {%2 dword [esi]}
%endmacro

; OF is defined for a count of 1, and CF for counts within the operand.
%macro shifts 2
        try %1 | OF, {%2 ah, 1}
        try %1 | OF, {%2 ax, 1}
        try %1 | OF, {%2 eax, 1}
        try %1, {and cl, 7}, {%2 al, cl}
        try %1, {and cl, 15}, {%2 word [esi], cl}
        try %1 & ~CF, {%2 ah, cl}
        try %1 & ~CF, {%2 ax, cl}
        try %1, {%2 eax, cl}
        try %1, {%2 dword [esi], 13}
%endmacro

%macro double_shifts 1
        try ALL & ~AF, {%1 eax, edx, 1}
        try CF | PF | ZF | SF, {%1 eax, edx, cl}
        try CF | PF | ZF | SF, {%1 [esi], edx, 27}
        try CF | PF | ZF | SF, {and cl, 15}, {%1 ax, dx, cl}
%endmacro

%macro bit_tests 1
        try CF | ZF, {%1 eax, ebx}
        try CF | ZF, {%1 ax, bx}
        try CF | ZF, {%1 dword [esi], 37}
        try CF, {and ebx, 63}, {sub ebx, 32}, {%1 [esi + 4], ebx}
        try CF, {and ebx, 63}, {sub ebx, 32}, {%1 [esi + 4], bx}
%endmacro

%macro each 2-*
  %define %%macro %1
  %rep %0 - 1
    %rotate 1
        %%macro %1
  %endrep
%endmacro

%macro conditions 1
        try ALL, {cmp eax, ebx}, {set%1 dh}
        try ALL, {set%1 [esi]}
        try ALL, {add al, bl}, {cmov%1 edx, [esi]}
        try ALL, {sub ax, bx}, {cmov%1 dx, cx}
        try ALL, {mov ah, bl}, {sahf}, {j%1 short $ + 4}, {not edx}
%endmacro

start:  mov esp, STACK
        each binary, {ALL, add}, {ALL, adc}, {ALL, sub}, {ALL, sbb}, {ALL, cmp}, {ALL, mov}
        each binary, {ALL & ~AF, and}, {ALL & ~AF, or}, {ALL & ~AF, xor}, {ALL & ~AF, test}
        each unary, {ALL, inc}, {ALL, dec}, {ALL, neg}, {ALL, not}, {CF | OF, mul}, {CF | OF, imul}
        each shifts, {ALL & ~OF, rol}, {ALL & ~OF, ror}, {ALL & ~OF, rcl}, {ALL & ~OF, rcr}
        each shifts, {CF | PF | ZF | SF, shl}, {CF | PF | ZF | SF, shr}, {CF | PF | ZF | SF, sar}
        each double_shifts, shld, shrd
        each bit_tests, bt, bts, btr, btc
        each conditions, o, no, b, ae, z, nz, be, a, s, ns, p, np, l, ge, le, g

        try CF | OF, {imul eax, ebx}
        try CF | OF, {imul ax, bx}
        try CF | OF, {imul ebx, [esi], -77}
        try CF | OF, {imul ebx, eax, 0x10001}
        try CF | OF, {imul bx, ax, 300}
        try 0, {or ebx, 1}, {xor edx, edx}, {div ebx}
        try 0, {or ebx, 0x80000000}, {shr edx, 1}, {div ebx}
        try 0, {or bx, 0x8000}, {shr dx, 1}, {div bx}
        try 0, {or bl, 0x80}, {shr ah, 1}, {div bl}
        try 0, {and ebx, ~1}, {or ebx, 2}, {cdq}, {idiv ebx}
        try 0, {and ebx, ~0x20000000}, {or ebx, 0x40000000}, {sar edx, 4}, {idiv ebx}
        try 0, {and bx, ~0x2000}, {or bx, 0x4000}, {sar dx, 4}, {idiv bx}
        try ZF, {bsf edx, eax}
        try ZF, {bsr edx, [esi]}
        try ZF, {bsr dx, ax}
        try 0, {or eax, 0x400}, {db 0xf3}, {bsf edx, eax}
        try ALL, {xadd eax, ebx}
        try ALL, {xadd eax, eax}
        try ALL, {lock xadd [esi], bh}
        try ALL, {xadd [esi], esi}
        try ALL, {cmpxchg ebx, edx}
        try ALL, {cmpxchg bh, dl}
        try ALL, {mov eax, ebx}, {lock cmpxchg [esi], dx}
        try ALL, {mov eax, ebx}, {not ebx}, {cmpxchg8b [esi]}
        try ALL, {xchg eax, ebx}
        try ALL, {xchg ah, bl}
        try ALL, {xchg [esi], esi}
        try ALL, {bswap eax}
        try ALL, {movzx edx, ah}
        try ALL, {movzx dx, byte [esi]}
        try ALL, {movzx edx, word [esi]}
        try ALL, {movsx edx, ah}
        try ALL, {movsx dx, bl}
        try ALL, {movsx edx, word [esi]}
        try ALL, {cbw}, {cwd}
        try ALL, {cwde}, {cdq}
        try ALL, {lea edx, [eax + ebx * 8 - 5]}
        try ALL, {lea dx, [eax * 4 + 7]}
        try ALL, {lea edx, [bx + si - 9]}
        try ALL & ~OF, {daa}
        try ALL & ~OF, {das}
        try CF | AF, {and al, 0x7f}, {aaa}
        try CF | AF, {or al, 0x10}, {aas}
        try PF | ZF | SF, {aam 7}
        try PF | ZF | SF, {aad}
        try ALL, {cmc}, {lahf}
        try ALL, {salc}
        try ALL, {db 0xf3, 0x0f, 0x1e, 0xfb}, {nop dword [eax + ebx + 0x1000]}, {pause}
        try ALL, {loop $ + 4}, {not edx}
        try ALL, {a16 loope $ + 5}, {not edx}
        try ALL, {jecxz $ + 4}, {not edx}
        try ALL, {push ax}, {push bx}, {pop dword [esi]}
        try ALL, {push dword [esi]}, {push ebx}, {pop dword [esp]}, {pop edx}
        try ALL, {pushad}, {mov [esp + 20], eax}, {popad}
        try ALL, {enter 12, 0}, {mov eax, ebp}, {mov ebx, esp}, {leave}
        try ALL, {push ebp}, {lea ebp, [esi + 8]}, {enter 4, 3}, {mov ebx, [esp + 8]}, {leave}, {pop ebp}
        try ALL, {mov ebx, values}, {and al, 63}, {xlatb}
        try ALL, {std}, {lodsw}, {cld}, {lodsb}
        try ALL, {lea edi, [esi + 1]}, {mov ecx, 7}, {rep movsb}
        try ALL, {mov edi, esi}, {mov eax, ebx}, {stosb}, {mov ecx, 3}, {rep stosw}
        try ALL, {lea edi, [esi + 4]}, {mov ecx, 4}, {repe cmpsb}
        try ALL, {mov edi, values}, {mov ecx, COUNT}, {repne scasd}
        exit
