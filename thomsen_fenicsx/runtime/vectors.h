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

/* These two tell Python which instructions a kernel was compiled for, and how many lanes it has. */
const char *vector_path(void) { return VECTOR_PATH; }
int vector_lanes(void) { return LANES; }

/* A double in each lane. The operators + - * / work lane by lane. */
typedef double vec __attribute__((vector_size(8 * LANES)));

/* The result of comparing two vectors. A lane has all its bits set where the comparison is true. */
typedef int64_t mask __attribute__((vector_size(8 * LANES)));

/* For a function that is copied into its caller, where its constant arguments fold away. */
#define INLINE static inline __attribute__((always_inline))

/* For a function that is kept out of its caller, so that its loops get every register. */
#define NOINLINE static __attribute__((noinline))

/* Stands for `for` in a loop of a constant length, whose arrays then stay in registers. Clang takes
 * GCC's pragma for a count, and applies it before inlining has made the length a constant. */
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)") for
#else
#define UNROLLED _Pragma("GCC unroll 128") for
#endif

/* Returns a vector with the same number in every lane. */
INLINE vec broadcast(double number) { return number - (vec){0}; }

/* Returns `if_true` in the lanes where the condition holds, and `if_false` in the others. */
INLINE vec choose(mask condition, vec if_true, vec if_false) {
  return (vec)(((mask)if_true & condition) | ((mask)if_false & ~condition));
}

/* Returns `value` in the lanes where the condition holds, and zero in the others. */
INLINE vec zero_unless(mask condition, vec value) { return (vec)((mask)value & condition); }

/* Returns the absolute value of each lane, by clearing its sign bit. */
INLINE vec magnitude(vec value) { return (vec)((mask)value & INT64_MAX); }

/* The next functions have one version for x86, and one for every other processor:
 *
 * larger, smaller and square_root work lane by lane.
 * in_register returns its argument, and makes the compiler hold that in a register. It is for an
 *   operand of several multiply-adds, which GCC would otherwise load again for each.
 * any_lane tells whether a condition holds in at least one lane.
 */
#ifdef X86
#include <immintrin.h>
INLINE vec larger(vec a, vec b) { return X86(max)(a, b); }
INLINE vec smaller(vec a, vec b) { return X86(min)(a, b); }
INLINE vec square_root(vec value) { return X86(sqrt)(value); }
INLINE vec in_register(vec value) {
  __asm__("" : "+v"(value));
  return value;
}
#if LANES == 8
INLINE int any_lane(mask condition) {
  return _mm512_test_epi64_mask((__m512i)condition, (__m512i)condition) != 0;
}
#else
INLINE int any_lane(mask condition) { return X86(movemask)((vec)condition) != 0; }
#endif
#else
INLINE vec larger(vec a, vec b) { return choose(a > b, a, b); }
INLINE vec smaller(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec square_root(vec value) {
  UNROLLED (int lane = 0; lane < LANES; lane++) value[lane] = __builtin_sqrt(value[lane]);
  return value;
}
INLINE vec in_register(vec value) { return value; }
INLINE int any_lane(mask condition) {
  int64_t bits = 0;
  UNROLLED (int lane = 0; lane < LANES; lane++) bits |= condition[lane];
  return bits != 0;
}
#endif

/* A Dirichlet condition is imposed by a spring so stiff that the rest of its unknown's row is lost
 * in round-off. */
static const double PENALTY_STIFFNESS = 1e80;
