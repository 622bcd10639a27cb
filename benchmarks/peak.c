/* Independent multiply-adds on the widest vectors: as fast as this core does arithmetic. */
#include "vectors.h"
#define CHAINS 12

/* Returns the number of operations. */
double spin(long rounds, double *sink) {
  vec a = *sink - (vec){0}, chain[CHAINS];
  for (int k = 0; k < CHAINS; k++) chain[k] = a + (double)k;
  for (long i = 0; i < rounds; i++)
    UNROLLED (int k = 0; k < CHAINS; k++) chain[k] = chain[k] * a + a;
  for (int k = 0; k < CHAINS; k++)
    for (int lane = 0; lane < LANES; lane++) *sink += chain[k][lane];
  return 2.0 * LANES * CHAINS * rounds;
}
