/* C whose results do not depend on the width of a pointer, written to make gcc use many instructions. */
#include <stdarg.h>
#include <stddef.h>

#include "kernel.h"

#define OPAQUE static __attribute__((noipa))
typedef long long i64;

static u64 state = 0x9e3779b97f4a7c15, hash;

/* Values of every magnitude. */
OPAQUE u64 next(void) {
  state = state * 6364136223846793005 + 1442695040888963407;
  return (i64)(state ^ state >> 29) >> (state >> 58);
}

OPAQUE void mix(u64 value) {
  hash = (hash ^ value) * 0x100000001b3;
  hash ^= hash >> 31;
}

#if !__STDC_HOSTED__
void *memcpy(void *to, const void *from, size_t n) {
  void *start = to;
  __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(n) : : "memory");
  return start;
}

void *memset(void *to, int byte, size_t n) {
  void *start = to;
  __asm__ volatile("rep stosb" : "+D"(to), "+c"(n) : "a"(byte) : "memory");
  return start;
}
#endif

#define ARITHMETIC(name, T)                                                              \
  OPAQUE void name(void) {                                                               \
    T a = next(), b = next(), c;                                                         \
    int n = next() & (sizeof(T) * 8 - 1);                                                \
    mix(__builtin_add_overflow(a, b, &c)), mix(c);                                       \
    mix(__builtin_sub_overflow(a, b, &c)), mix(c);                                       \
    mix(__builtin_mul_overflow(a, b, &c)), mix(c);                                       \
    if (b != 0 && b != (T)-1) mix(a / b), mix(a % b);                                    \
    mix(a / 7), mix(a % 10), mix(a >> n), mix((T)((u64)a << n)), mix((T)(~a & (b | 5))); \
    mix(a < b ? a : b), mix((a <= b) + 2 * (a == b) + 4 * (a > 3));                      \
  }
ARITHMETIC(signed8, signed char)
ARITHMETIC(unsigned8, u8)
ARITHMETIC(signed16, short)
ARITHMETIC(unsigned16, u16)
ARITHMETIC(signed32, int)
ARITHMETIC(unsigned32, u32)
ARITHMETIC(signed64, i64)
ARITHMETIC(unsigned64, u64)

OPAQUE void bits(void) {
  u64 wide = next() | 1ull << (next() & 63);
  u32 x = next() | 0x100, n = next() & 31;
  mix(__builtin_clz(x)), mix(__builtin_ctz(x)), mix(__builtin_clzll(wide)), mix(__builtin_ctzll(wide));
  mix(__builtin_ffs(x & n)), mix(__builtin_popcount(x)), mix(__builtin_parity(x));
  mix(__builtin_bswap16(x)), mix(__builtin_bswap32(x)), mix(__builtin_bswap64(wide));
  mix(x << n | x >> (-n & 31)), mix(x & ~(1u << n)), mix(x ^ 1u << n), mix(x >> n & 1);
}

OPAQUE void atomics(void) {
  static u32 word;
  static u64 wide;
  static u8 byte;
  mix(__sync_fetch_and_add(&word, next())), mix(__sync_lock_test_and_set(&byte, next()));
  mix(__sync_val_compare_and_swap(&word, word & ~1, 5)), mix(__sync_fetch_and_xor(&wide, next()));
}

struct record {
  int small : 5;
  u32 middle : 13;
  u16 words[41];
};

OPAQUE struct record changed(struct record r) {
  r.small = next();
  r.middle += r.small;
  r.words[r.middle % 41] = next();
  return r;
}

OPAQUE void structures(void) {
  struct record r = {0};
  for (int i = 0; i < 5; i++) r = changed(r);
  mix(r.small), mix(r.middle), mix(r.words[r.middle % 41]);
}

OPAQUE u32 sum(int count, ...) {
  va_list list;
  u32 values[count], total = 0;
  va_start(list, count);
  for (int i = 0; i < count; i++) values[i] = va_arg(list, u32);
  va_end(list);
  while (count--) total = total * 3 + values[count];
  return total;
}

OPAQUE u32 ackermann(u32 m, u32 n) { return !m ? n + 1 : ackermann(m - 1, n ? ackermann(m, n - 1) : 1); }

OPAQUE void control(void) {
  u32 x = next();
  switch (x % 7) {
    case 0: mix(sum(3, x, 2, 3)); break;
    case 1: mix(sum(5, 1, x, 3, x, 5)); break;
    case 2: mix(ackermann(2, x & 7)); break;
    case 3: x *= 9; /* falls through */
    case 4: mix(x >> 3); break;
    case 5: mix(-x); break;
  }
}

int main(void) {
#define PART(name) {#name, name}
  static const struct {
    const char *name;
    void (*run)(void);
  } parts[] = {PART(signed8),  PART(unsigned8),  PART(signed16), PART(unsigned16), PART(signed32),   PART(unsigned32),
               PART(signed64), PART(unsigned64), PART(bits),     PART(atomics),    PART(structures), PART(control)};
  for (u32 i = 0; i < sizeof parts / sizeof *parts; i++) {
    for (int n = 0; n < 150; n++) parts[i].run();
    report(parts[i].name, hash);
  }
  return 0;
}
