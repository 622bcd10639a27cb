/* Independent multiply-adds on the widest vectors: as fast as this core does arithmetic. */
#ifdef __AVX512F__
#define LANES 8
#else
#define LANES 4
#endif
#define CHAINS 12
typedef double vec __attribute__((vector_size(8 * LANES)));

/* Returns the number of operations. */
double spin(long rounds, double *sink) {
  vec a = *sink - (vec){0}, chain[CHAINS];
  for (int k = 0; k < CHAINS; k++) chain[k] = a + (double)k;
  for (long i = 0; i < rounds; i++)
#pragma GCC unroll 12
    for (int k = 0; k < CHAINS; k++) chain[k] = chain[k] * a + a;
  for (int k = 0; k < CHAINS; k++)
    for (int lane = 0; lane < LANES; lane++) *sink += chain[k][lane];
  return 2.0 * LANES * CHAINS * rounds;
}
