; The 8253/8254 timer: the tick on channel 0, and the one-shot and the speaker on channel 2.

CHANNEL0        equ     0x40
CHANNEL2        equ     0x42
CONTROL         equ     0x43
PORT_B          equ     0x61            ; bit 0: channel 2's gate; bit 1: speaker on; bit 5: OUT2
XT_PORT_C       equ     0x62            ; where the XT has OUT2
IDLE_PORT       equ     0x80            ; a write does nothing but take about a microsecond
COLOUR_BURST    equ     3579545         ; Hz; the PIT counts exactly a third of it

; program channel, mode. AX = count. Call with interrupts off: nothing may come between the bytes.
%macro program 2
        push    eax
        send    CONTROL, (%1 << 6) | 0b11_000_0 | (%2 << 1) ; low byte then high, binary
        pop     eax
        out     CHANNEL0 + %1, al
        mov     al, ah
        out     CHANNEL0 + %1, al
%endmacro

section .text
; IRQ0. It runs a thousand times a second, so it only adds and counts down.
tick_handler:
        push    eax
        inc     dword [ticks]
        mov     eax, [tick_fraction]
        add     [uptime_fraction], eax
        mov     eax, [tick_ms]
        adc     eax, 0                  ; whole milliseconds that have ended since the last tick
        add     [uptime_ms], eax
        sub     [countdown], eax
        jg      .asleep
        call    wake_sleepers
.asleep:
        send    MASTER, EOI             ; before any switch, or the next task would get no ticks
        pop     eax
        dec     dword [slice]
        jz      .preempt
        iretd
.preempt:
        call    switch_task
        iretd

; EAX = Hz. Returns the nearest reload value, at most 65536.
reload_for:
        push    ecx
        lea     ecx, [eax + 2 * eax]
        mov     eax, COLOUR_BURST
        call    divide_rounded
        cmp     eax, 65536
        jbe     .fits
        mov     eax, 65536              ; its low 16 bits are 0, which is how the chip wants it
.fits:  pop     ecx
        ret

; Returns EAX / ECX, to the nearest.
divide_rounded:
        push    edx
        mov     edx, ecx
        shr     edx, 1
        add     eax, edx
        xor     edx, edx
        div     ecx
        pop     edx
        ret

; EAX = Hz. Call with interrupts off.
set_tick_rate:
        pushad
        mov     [wanted_hz], eax
        call    reload_for
        mov     [reload], eax
        program 0, 2

        imul    eax, [reload], 3000     ; a tick is reload * 3000 / 3579545 ms
        mov     ecx, COLOUR_BURST
        xor     edx, edx
        div     ecx
        mov     [tick_ms], eax
        mov     eax, COLOUR_BURST / 2   ; EDX:EAX = the remainder * 2^32, plus a half to round it
        div     ecx
        mov     [tick_fraction], eax
        popad
        ret

; Returns channel 0's count. The latch freezes both bytes; read live, they may belong to two counts.
read_count:
        cli
        send    CONTROL, 0b00_00_0000
        in      al, CHANNEL0
        mov     ah, al
        in      al, CHANNEL0
        sti
        xchg    al, ah
        movzx   eax, ax
        ret

; Returns channel 0's status byte. The 8253 lacks this command.
read_status:
        xor     eax, eax
        cli
        send    CONTROL, 0b11_10_001_0  ; read-back: status but no count, of channel 0
        in      al, CHANNEL0
        sti
        ret

; Returns a clock that counts PIT pulses: whole ticks, plus the part of this one that has passed.
read_pulses:
        push    ecx
.again: mov     ecx, [ticks]
        call    read_count
        cmp     ecx, [ticks]            ; a tick in between would pair the count with the wrong one
        jne     .again
        inc     ecx
        imul    ecx, [reload]
        sub     ecx, eax
        mov     eax, ecx
        pop     ecx
        ret

; Tells the chips apart without a command that one of them lacks. In mode 3 the 8254 loads an odd count
; less one and the 8253 loads it as it is; a low gate holds it there. Call with interrupts off.
identify_pit:
        mov     al, 0b00
        call    set_port_b
        mov     ax, 0xffff
        program 2, 3
        push    ecx
        mov     ecx, 100
.wait:  out     IDLE_PORT, al           ; loading takes a pulse; QEMU ignores the gate, and needs time to show it
        loop    .wait
        pop     ecx
        send    CONTROL, 0b10_00_0000
        in      al, CHANNEL2
        mov     ah, al
        in      al, CHANNEL2
        cmp     ax, 0xffff
        sete    [is_8253]
        ret

; AL = the speaker and gate bits. The port's other bits belong to other devices. Call with interrupts off.
set_port_b:
        mov     ah, al
        in      al, PORT_B
        and     al, 0b1111_1100
        or      al, ah
        out     PORT_B, al
        ret

; AX = pulses. Returns when channel 2 has counted them, with no interrupt involved.
one_shot:
        push    edx
        cli
        program 2, 0                    ; OUT2 falls now, and rises at zero
        mov     al, 0b01                ; gate high, speaker off
        call    set_port_b
        sti
        mov     edx, PORT_B
        cmp     byte [is_xt], 0
        je      .poll
        mov     edx, XT_PORT_C
.poll:  in      al, dx
        test    al, 1 << 5
        jz      .poll
        pop     edx
        ret

; EAX = Hz.
speaker_on:
        call    reload_for
        cli
        program 2, 3
        mov     al, 0b11
        call    set_port_b
        sti
        ret

speaker_off:
        cli
        mov     al, 0b00
        call    set_port_b
        sti
        ret

section .bss
ticks:                  resd    1
uptime_fraction:        resd    1       ; with the next, milliseconds in 32.32 fixed point
uptime_ms:              resd    1
tick_fraction:          resd    1       ; the length of a tick, in the same form
tick_ms:                resd    1
wanted_hz:              resd    1
reload:                 resd    1
is_8253:                resd    1
