/* A Multiboot kernel that counts timer ticks, and beeps or quits when a key is pressed. */
#include <stdint.h>

#define PIT_HZ 1193182
#define TICK_HZ 100

__attribute__((section(".multiboot"), used))
static const uint32_t multiboot_header[] = {0x1BADB002, 0, -0x1BADB002};

__attribute__((used)) static uint8_t stack[16384];
__asm__(".pushsection .text; .globl _start; _start: mov $stack + 16384, %esp; call main; .popsection");

volatile uint32_t ticks;
static volatile uint8_t key;

static void outb(uint16_t port, uint8_t value) { __asm__ volatile("outb %0, %1" : : "a"(value), "Nd"(port)); }

static uint8_t inb(uint16_t port) {
  uint8_t value;
  __asm__ volatile("inb %1, %0" : "=a"(value) : "Nd"(port));
  return value;
}

static void show(int row, const char *text) {
  volatile uint16_t *cell = (uint16_t *)0xB8000 + 80 * row;
  while (*text) *cell++ = 0x0700 | *text++;
}

static void serial_print(const char *text) {
  while (*text) outb(0x3F8, *text++);
}

__attribute__((interrupt)) static void on_tick(void *frame) {
  ticks++;
  outb(0x20, 0x20);
}

__attribute__((interrupt)) static void on_key(void *frame) {
  key = inb(0x60);
  outb(0x20, 0x20);
}

/* A spurious IRQ7 is not in service, so it gets no EOI. */
__attribute__((interrupt)) static void on_spurious(void *frame) {}

static uint64_t idt[0x28];

static void set_gate(int vector, void (*handler)(void *)) {
  uint64_t address = (uint32_t)handler;
  idt[vector] = (address & 0xFFFF) | 0x08 << 16 | 0x8EULL << 40 | (address >> 16) << 48;
}

static void set_up_interrupts(void) {
  /* The loader's GDT may be anywhere, so a kernel loads its own. */
  static const uint64_t gdt[] = {0, 0x00CF9B000000FFFF, 0x00CF93000000FFFF};
  struct __attribute__((packed)) {
    uint16_t limit;
    const void *base;
  } gdtr = {sizeof gdt - 1, gdt}, idtr = {sizeof idt - 1, idt};
  set_gate(0x20, on_tick);
  set_gate(0x21, on_key);
  set_gate(0x27, on_spurious);
  __asm__ volatile("lgdt %0; ljmp $8, $1f; 1: lidt %1" : : "m"(gdtr), "m"(idtr) : "memory");

  outb(0x20, 0x11); /* ICW1 */
  outb(0x21, 0x20); /* ICW2: IRQ0 is vector 0x20 */
  outb(0x21, 0x04); /* ICW3: the slave is on IR2 */
  outb(0x21, 0x01); /* ICW4: 8086 mode */
  outb(0x21, 0xFC); /* only the timer and the keyboard */
}

static void set_rate(int channel, int mode, uint32_t hz) {
  uint16_t divisor = (PIT_HZ + hz / 2) / hz;
  outb(0x43, channel << 6 | 0x30 | mode << 1);
  outb(0x40 + channel, divisor);
  outb(0x40 + channel, divisor >> 8);
}

static void beep(uint32_t hz, uint32_t milliseconds) {
  uint32_t end = ticks + milliseconds * TICK_HZ / 1000;
  set_rate(2, 3, hz);
  outb(0x61, inb(0x61) | 3);
  while (ticks < end) __asm__ volatile("hlt");
  outb(0x61, inb(0x61) & ~3);
}

void main(void) {
  set_up_interrupts();
  set_rate(0, 2, TICK_HZ);
  __asm__ volatile("sti");
  show(0, "Press B to beep, Q to quit");

  for (;;) {
    __asm__ volatile("hlt");
    uint8_t code = key;
    key = 0;
    if (code == 0x30) { /* B */
      beep(440, 250);
      serial_print("beeped\n");
    } else if (code == 0x10) { /* Q */
      outb(0xF4, 0);           /* isa-debug-exit */
    }
  }
}
