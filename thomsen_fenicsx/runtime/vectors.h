/* Vectors of doubles, as wide as the target's registers, and the operations that C lacks for them.
 *
 * This is the only file that asks which processor it is compiled for. LANES is the number of
 * doubles in a register, and REGISTERS the number of registers. A wider vector would be kept in
 * memory by the compiler, which is ten times slower.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(LANES) /* given by a test, to run one target's loops on another's processor */
#define VECTOR_PATH "portable"
#elif defined(__AVX512F__)
#define VECTOR_PATH "AVX-512"
#define LANES 8
#define REGISTERS 32
#define X86(operation) _mm512_##operation##_pd
#elif defined(__AVX__)
#ifdef __AVX2__
#define VECTOR_PATH "AVX2"
#else
#define VECTOR_PATH "AVX"
#endif
#define LANES 4
#define REGISTERS 16
#define X86(operation) _mm256_##operation##_pd
#elif defined(__SSE2__)
#define VECTOR_PATH "SSE2"
#define LANES 2
#define REGISTERS 16
#define X86(operation) _mm_##operation##_pd
#elif defined(__aarch64__)
#define VECTOR_PATH "NEON"
#define LANES 2
#define REGISTERS 32
#else
#define VECTOR_PATH "portable"
#define LANES 2
#define REGISTERS 16
#endif

const char *vector_path(void) { return VECTOR_PATH; }
int vector_lanes(void) { return LANES; }

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t mask __attribute__((vector_size(8 * LANES))); /* all bits set where it is true */

#define INLINE static inline __attribute__((always_inline))
#define APART static __attribute__((noinline)) /* so that its loops get every register */
/* For a loop of a constant length, whose arrays then stay in registers. Clang takes GCC's pragma
 * for a count, and applies it before inlining has made the length a constant. */
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)") for
#else
#define UNROLLED _Pragma("GCC unroll 128") for
#endif

INLINE vec all(double x) { return x - (vec){0}; }
INLINE vec choose(mask where, vec a, vec b) { return (vec)(((mask)a & where) | ((mask)b & ~where)); }
INLINE vec only(mask where, vec a) { return (vec)((mask)a & where); }
INLINE vec magnitude(vec a) { return (vec)((mask)a & INT64_MAX); }

#ifdef X86
#include <immintrin.h>
INLINE vec larger(vec a, vec b) { return X86(max)(a, b); }
INLINE vec smaller(vec a, vec b) { return X86(min)(a, b); }
INLINE vec root(vec a) { return X86(sqrt)(a); }
/* For an operand of several multiply-adds, which GCC would otherwise load again for each. */
INLINE vec in_register(vec a) {
  __asm__("" : "+v"(a));
  return a;
}
#if LANES == 8
INLINE int any(mask where) { return _mm512_test_epi64_mask((__m512i)where, (__m512i)where) != 0; }
#else
INLINE int any(mask where) { return X86(movemask)((vec)where) != 0; }
#endif
#else
INLINE vec larger(vec a, vec b) { return choose(a > b, a, b); }
INLINE vec smaller(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec root(vec a) {
  UNROLLED (int lane = 0; lane < LANES; lane++) a[lane] = __builtin_sqrt(a[lane]);
  return a;
}
INLINE vec in_register(vec a) { return a; }
INLINE int any(mask where) {
  int64_t bits = 0;
  UNROLLED (int lane = 0; lane < LANES; lane++) bits |= where[lane];
  return bits != 0;
}
#endif

/* An unknown is held by a spring so stiff that the rest of its row is lost in round-off. */
static const double HOLD = 1e80;
