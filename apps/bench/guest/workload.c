/*
 * Integer work for timing a CPU: sorting, sieves, calls, division, hashing and pointer chasing.
 * It is a Multiboot kernel that prints "checksum XXXXXXXX" to COM1 and port 0xE9, then writes 0 to port 0xF4.
 *
 *   gcc -m32 -O2 -ffreestanding -fno-pie -fno-stack-protector -nostdlib -static -no-pie \
 *       -Wl,-N,-Ttext=0x100000,-Tdata=0x110000,--build-id=none,--no-warn-rwx-segments -o workload.elf workload.c
 *
 * -DROUNDS=n sets its length, and -DPAGING runs it on 4 KB pages. It needs 4 MB of memory.
 * Built with no flags, it is a native program that prints the same line.
 */
#include "kernel.h"

#ifndef ROUNDS
#define ROUNDS 20
#endif

enum { COUNT = 20000, SIEVE = 200000, SIDE = 48, NODES = 4000 };

static u32 seed = 1;
static int numbers[COUNT];
static u8 composite[SIEVE];

static u32 random32(void) {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  return seed ^= seed << 5;
}

static void quicksort(int *a, int low, int high) {
  while (low < high) {
    int pivot = a[(low + high) / 2], i = low, j = high;
    while (i <= j) {
      while (a[i] < pivot) i++;
      while (a[j] > pivot) j--;
      if (i <= j) {
        int t = a[i];
        a[i++] = a[j];
        a[j--] = t;
      }
    }
    quicksort(a, low, j);
    low = i;
  }
}

static u32 sorting(void) {
  u32 sum = 0;
  for (int i = 0; i < COUNT; i++) numbers[i] = random32();
  quicksort(numbers, 0, COUNT - 1);
  for (int i = 0; i < COUNT; i++) sum = sum * 31 + numbers[i];
  return sum;
}

static u32 sieve(void) {
  u32 sum = 0;
  for (int i = 0; i < SIEVE; i++) composite[i] = 0;
  for (int i = 2; i < SIEVE; i++) {
    if (composite[i]) continue;
    sum += i;
    for (int j = 2 * i; j < SIEVE; j += i) composite[j] = 1;
  }
  return sum;
}

static __attribute__((noipa)) u32 fibonacci(u32 n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

static u32 calls(void) { return fibonacci(24 + (random32() & 1)); }

static u32 division(void) {
  u32 sum = 0;
  for (int i = 0; i < 10000; i++) {
    u32 a = random32(), b = random32() >> 8;
    sum += (int)a / (int)(b + 1) + a % 10;
    while (b) {
      u32 rest = a % b;
      a = b;
      b = rest;
    }
    sum += a;
  }
  return sum;
}

static u32 hashing(void) {
  const u8 *bytes = (const u8 *)numbers;
  u32 crc = ~0u;
  u64 fnv = 0xcbf29ce484222325;
  for (int i = 0; i < 16000; i++) {
    fnv = (fnv ^ bytes[i]) * 0x100000001b3;
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc ^ (u32)(fnv >> 20);
}

static u32 matrices(void) {
  static short a[SIDE][SIDE];
  u32 sum = 0;
  for (int i = 0; i < SIDE; i++)
    for (int j = 0; j < SIDE; j++) a[i][j] = random32();
  for (int i = 0; i < SIDE; i++)
    for (int j = 0; j < SIDE; j++) {
      u32 dot = 0;
      for (int k = 0; k < SIDE; k++) dot += a[i][k] * a[k][j];
      sum = (sum << 3 | sum >> 29) ^ dot;
    }
  return sum;
}

static u32 trees(void) {
  static struct node {
    u32 key;
    struct node *child[2];
  } nodes[NODES];
  struct node *root = 0;
  u32 depths = 0;
  for (int i = 0; i < NODES; i++) {
    struct node **place = &root;
    nodes[i] = (struct node){random32(), {0, 0}};
    for (; *place; depths++) place = &(*place)->child[nodes[i].key > (*place)->key];
    *place = &nodes[i];
  }
  return depths;
}

int main(void) {
  static u32 (*const parts[])(void) = {sorting, sieve, calls, division, hashing, matrices, trees};
  u32 checksum = 0;
  for (int round = 0; round < ROUNDS; round++)
    for (u32 i = 0; i < sizeof parts / sizeof *parts; i++) checksum = checksum * 33 + parts[i]();
  report("checksum", checksum);
  return 0;
}
