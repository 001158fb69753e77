; The six parts. Each has a heading on the screen, and a result under it that also goes to COM1.

DEFAULT_HZ      equ     1000
ONE_SHOT_PULSES equ     11932           ; 10 ms
STRIP_TICKS     equ     36

CLOCK_TASK      equ     1
TUNE_TASK       equ     2
TASK_A          equ     3

KEY_1           equ     0x02            ; scan codes; 2 to 5 follow
KEY_T           equ     0x14

%define result(part) cell(3 * (part), 5)

; heading part, title, hardware. Leaves EDI at the start of the part's result.
%macro heading 3
        mov     edi, cell(3 * %1 - 1, 2)
        print   {YELLOW, '0' + %1, "  ", CYAN, %2}
        mov     edi, cell(3 * %1 - 1, 78 - %strlen(%3))
        print   {DIM, %3}
        mov     edi, result(%1) - 10
        mov     ax, PLAIN << 8 | ' '
        call    fill_row
        mov     edi, result(%1)
%endmacro

%macro echo_result 1
        mov     esi, result(%1)
        call    echo
%endmacro

section .text
main:   mov     dword [ready], 1
        call    com1_init
        call    identify_pit
        mov     eax, DEFAULT_HZ
        call    set_tick_rate
        call    pic_init                ; after the PIT, so that it forgets any edge from reprogramming
        sti

        call    show_frame
        spawn   CLOCK_TASK, show_uptime
        call    show_tick_rate
        call    show_count_and_status
        call    show_sleepers
        call    show_preemption
        call    show_one_shot

        mov     edi, cell(24, 2)
        print   {WHITE, "Keys  ", YELLOW, "1-5", WHITE, " tick at 18, 100, 700, 1000 or 8000 Hz    ", \
                 YELLOW, "T", WHITE, " play the tune again"}
.tune:  spawn   TUNE_TASK, play_tune
.key:   call    read_key
        cmp     eax, KEY_T
        je      .tune
        sub     eax, KEY_1
        cmp     eax, RATES
        jae     .key
        movzx   ebx, word [rates + 2 * eax]
        call    wait_for_tick           ; a control word restarts the count: lose as little of a tick as we can
        cli
        mov     eax, ebx
        call    set_tick_rate
        sti
        call    show_tick_rate
        jmp     .key

show_frame:
        mov     ax, 0x1f00 | ' '        ; white on blue
        mov     edi, cell(0, 0)
        call    fill_row
        mov     edi, cell(24, 0)
        call    fill_row
        mov     ax, DIM << 8 | 0xc4     ; a horizontal line
        mov     edi, cell(20, 0)
        call    fill_row
        mov     edi, cell(0, 2)
        print   {WHITE, "How a PC keeps time"}
        imul    eax, [is_xt], 'X' - 'A'
        add     eax, 'A'
        mov     ebx, 8254
        sub     ebx, [is_8253]
        mov     edi, cell(0, 58)
        print   {WHITE, "%cT board, %u timer"}, eax, ebx
        ret

; 1. A rate that the PIT can only come near, and an uptime that is exact all the same.
show_tick_rate:
        heading 1, "Tick", "channel 0, mode 2, IRQ0"
        imul    ecx, [reload], 3
        mov     eax, COLOUR_BURST * 100
        call    divide_rounded
        print   "%u Hz: reload %u, really %2 Hz, %u%f ms a tick", \
                [wanted_hz], [reload], eax, [tick_ms], [tick_fraction]
        echo_result 1
        ret

show_uptime:
        cli                             ; the three must be of one tick
        mov     eax, [uptime_fraction]
        mov     ebx, [uptime_ms]
        mov     ecx, [ticks]
        sti
        mov     edi, cell(21, 2)
        print   {CYAN, "Uptime ", PLAIN, "%u%f ms, %u ticks, %u spurious interrupts"}, ebx, eax, ecx, [spurious]
        mov     eax, 100
        call    sleep
        jmp     show_uptime

; 2. Looking at a running counter.
show_count_and_status:
        heading 2, "Latch and read-back", "port 0x43"
        call    wait_for_tick
        call    read_count
        print   "count %u of %u; ", eax, [reload]
        cmp     byte [is_8253], 0
        jne     .no_status
        call    read_status
        mov     ebx, eax
        shr     ebx, 7
        mov     ecx, eax
        shr     ecx, 1
        and     ecx, 7
        print   "status 0x%x: mode %u, OUT %u", eax, ecx, ebx
        jmp     .done
.no_status:
        print   "no status: the 8253 has no read-back"
.done:  echo_result 2
        ret

; 3. Three tasks fall asleep in the order A, B, C. Each reports when its timer block wakes it.
show_sleepers:
        heading 3, "Sleep", "A 300 ms, B 100 ms, C 200 ms"
        mov     [shared_cursor], edi
        mov     ebp, sleeper
        call    start_three
        mov     eax, 310
        call    sleep
        mov     edi, [shared_cursor]
        sub     edi, 2 * 3              ; the last gap
        echo_result 3
        ret

sleeper:
        mov     edx, [uptime_ms]
        movzx   eax, word [naps + 2 * ebx]
        call    sleep
        mov     eax, [uptime_ms]
        sub     eax, edx
        mov     edi, [shared_cursor]
        mov     dx, [letters + 2 * ebx]
        mov     [edi], dx
        add     edi, 2
        print   " woke after %u ms   ", eax
        mov     [shared_cursor], edi
        ret

; Starts the routine EBP as tasks A, B and C, just after tick EDX. EBX tells each which it is: 0, 1 or 2.
start_three:
        call    wait_for_tick
        mov     edx, [ticks]
    %assign i 0
    %rep 3
        mov     ebx, i
        spawn   TASK_A + i, ebp
        %assign i i + 1
    %endrep
        ret

; 4. Three tasks that never give way. Whichever has the CPU signs the cell of the current tick.
show_preemption:
        heading 4, "Preemption", "a switch every 3 ticks"
        mov     ebp, hog
        call    start_three
        mov     eax, STRIP_TICKS + 4
        call    sleep
        add     edi, 2 * STRIP_TICKS
        print   "  who ran in each tick"
        echo_result 4
        ret

hog:    mov     cx, [letters + 2 * ebx]
        jmp     .look
.sign:  mov     [edi + 2 * eax], cx
.look:  mov     eax, [ticks]
        sub     eax, edx
        cmp     eax, STRIP_TICKS
        jb      .sign
        ret

; 5. A delay that needs no interrupt, timed against the other channel.
show_one_shot:
        heading 5, "One-shot", "channel 2, mode 0, OUT2 on bit 5"
        call    keep_cpu
        call    read_pulses
        mov     ebx, eax
        mov     eax, ONE_SHOT_PULSES
        call    one_shot
        call    read_pulses
        sub     eax, ebx
        mov     edx, 3 * 1000000        ; pulses to microseconds
        mul     edx
        mov     ecx, COLOUR_BURST
        div     ecx
        print   "%u pulses took %3 ms by channel 0", ONE_SHOT_PULSES, eax
        echo_result 5
        ret

; 6. The Westminster chime at half past the hour.
play_tune:
        heading 6, "Tune", "channel 2, mode 3, speaker"
        mov     ebp, tune
.note:  movzx   eax, word [ebp]
        print   "%u ", eax
        call    speaker_on
        movzx   eax, word [ebp + 2]
        call    sleep
        call    speaker_off
        mov     eax, 20                 ; a gap, so that each note is struck anew
        call    sleep
        add     ebp, 4
        cmp     ebp, tune_end
        jb      .note
        print   "Hz"
        echo_result 6
        mov     esi, cell(22, 2)
        mov     edi, esi
        print   {GREEN, "All six parts done"}
        jmp     echo

section .rodata
rates:          dw      18, 100, 700, DEFAULT_HZ, 8000
RATES           equ     ($ - rates) / 2
naps:           dw      300, 100, 200
letters:        db      'A', GREEN, 'B', YELLOW, 'C', PINK
tune:           ;       Hz, ms
                dw      659, 180,  831, 180,  740, 180,  494, 380
                dw      659, 180,  740, 180,  831, 180,  659, 380
tune_end:

section .bss
shared_cursor:  resd    1
