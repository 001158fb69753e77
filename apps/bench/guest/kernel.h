/* Makes main() a Multiboot kernel when freestanding, and gives it report() either way. */
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

int main(void);

#if __STDC_HOSTED__
#include <stdio.h>

static void put(char c) { putchar(c); }
#else
static void outb(u16 port, u8 value) { __asm__ volatile("outb %0, %1" : : "a"(value), "Nd"(port)); }

static void put(char c) {
  outb(0x3f8, c);
  outb(0xe9, c);
}

void start(void) {
#ifdef PAGING
  static u32 directory[1024] __attribute__((aligned(4096))), table[1024] __attribute__((aligned(4096)));
  for (u32 i = 0; i < 1024; i++) table[i] = i << 12 | 3;
  directory[0] = (u32)table | 3;
  __asm__ volatile("mov %0, %%cr3; mov %%cr0, %0; or $0x80000000, %0; mov %0, %%cr0"
                   : "+r"((u32){(u32)directory})
                   :
                   : "memory");
#endif
  outb(0xf4, main());
}

/* The linker puts .text.unlikely first, which keeps the header within the file's first 8 KB. */
__asm__(".pushsection .text.unlikely, \"ax\"\n"
        ".balign 4\n"
        ".long 0x1badb002, 0, -0x1badb002\n"
        ".globl _start\n"
        "_start: mov $stack + 65536, %esp\n"
        "  call start\n"
        "  cli\n"
        "  hlt\n"
        ".lcomm stack, 65536\n"
        ".popsection");
#endif

static void report(const char *name, u32 value) {
  while (*name) put(*name++);
  put(' ');
  for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[value >> shift & 15]);
  put('\n');
}
