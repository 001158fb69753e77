; Tasks, taken in turn, and the timer blocks that they sleep on. Task 0 is the one that booted.

TASKS           equ     8
SLICE_TICKS     equ     3
STACK_BYTES     equ     512

struc timer_block
.due:           resd    1               ; the uptime to wake at, in milliseconds
.wakes:         resd    1               ; the task's bit in `ready`, or 0 while the block is free
endstruc

; spawn task, routine. The routine starts with the caller's registers, and ends its task by returning.
%macro spawn 2
        mov     ecx, %1
        mov     esi, %2
        call    start_task
%endmacro

section .text
; Builds the stack that switch_task would have left. It replaces any other task of that number.
start_task:
        cli
        mov     eax, esp
        imul    esp, ecx, STACK_BYTES
        add     esp, stacks
        push    .begin
        pushad
        mov     [saved_esp + 4 * ecx], esp
        mov     esp, eax
        bts     [ready], ecx
        sti
        ret
.begin: sti
        call    esi
.ended: cli
        call    block
        jmp     .ended

; Gives up the CPU until something sets this task's bit in `ready`. Call with interrupts off.
block:  mov     eax, [current]
        btr     [ready], eax
        ; Falls through.

; Runs the next ready task, and returns on this one's next turn. Call with interrupts off.
switch_task:
        pushad
        mov     ebx, [current]
        mov     [saved_esp + 4 * ebx], esp
        call    keep_cpu
        jmp     .look
.idle:  sti                             ; takes effect after the HLT, so no interrupt can slip in before it
        hlt
        cli
.look:  cmp     dword [ready], 0
        je      .idle
.next:  inc     ebx
        and     ebx, TASKS - 1
        bt      [ready], ebx
        jnc     .next
        mov     [current], ebx
        mov     esp, [saved_esp + 4 * ebx]
        mov     dword [slice], SLICE_TICKS
        popad
        ret

; Stops preemption until this task next blocks: from 0, the slice is 2^32 ticks from its end.
keep_cpu:
        mov     dword [slice], 0
        ret

; Returns just after a tick.
wait_for_tick:
        call    keep_cpu
        mov     eax, [ticks]
.wait:  hlt
        cmp     eax, [ticks]
        je      .wait
        ret

; EAX = milliseconds. They are not ticks, so a sleep survives a change of rate.
sleep:  push    ecx
        cli
        mov     ecx, [current]
        add     eax, [uptime_ms]
        mov     [timer_blocks + timer_block_size * ecx + timer_block.due], eax
        mov     eax, 1
        shl     eax, cl
        mov     [timer_blocks + timer_block_size * ecx + timer_block.wakes], eax
        mov     dword [countdown], 0    ; have the next tick look at the blocks again
        call    block
        sti
        pop     ecx
        ret

; Wakes the task of each block that is due, and sets the countdown to the nearest of the rest.
; That spares the other ticks this loop.
wake_sleepers:
        push    esi
        mov     dword [countdown], 0x7fffffff
        mov     esi, timer_blocks
.block: cmp     dword [esi + timer_block.wakes], 0
        je      .next
        mov     eax, [esi + timer_block.due]
        sub     eax, [uptime_ms]        ; as a difference, it stays right when the uptime wraps
        test    eax, eax
        jle     .wake
        cmp     eax, [countdown]
        jge     .next
        mov     [countdown], eax
        jmp     .next
.wake:  xor     eax, eax
        xchg    eax, [esi + timer_block.wakes]
        or      [ready], eax
.next:  add     esi, timer_block_size
        cmp     esi, timer_blocks + TASKS * timer_block_size
        jb      .block
        pop     esi
        ret

section .bss
current:        resd    1
ready:          resd    1               ; a bit for each task that can run
slice:          resd    1               ; ticks left of the current task's turn
countdown:      resd    1               ; milliseconds until a timer block is due
saved_esp:      resd    TASKS
timer_blocks:   resb    TASKS * timer_block_size
stacks:         resb    (TASKS - 1) * STACK_BYTES ; task n's grows down from n * STACK_BYTES
