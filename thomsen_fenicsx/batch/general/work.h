/* The state of one group of samples, with a sample in each lane of every vector. */
#include <math.h>
#include <setjmp.h>

/* A Legendre term through a layer, at the Gauss points of a cell. */
typedef struct { vec at[COMPONENTS][POINTS]; } Term;

typedef struct {
  const Job *job;
  vec *inputs, *outputs;
  Int cell_count;           /* cells are numbered outwards */
  Int *first_cell;          /* [ring + 1] */
  vec *nodes;               /* [cell + 1]: radii in mm */
  Term *fields[LOAD_PARTS]; /* [cell][term]: the stresses and displacements that probes read */
  char *unused, *end;       /* what is left of the memory */
  jmp_buf when_full;
} Work;

/* Returns room for `count` items of `size` bytes, or jumps to `when_full` if there is none.
 * Memory is taken in order, and given back by resetting `work->unused` to an earlier value. */
static void *allocate(Work *work, size_t count, size_t size) {
  const size_t bytes = (count * size + sizeof(vec) - 1) / sizeof(vec) * sizeof(vec);
  if (bytes > (size_t)(work->end - work->unused)) longjmp(work->when_full, 1);
  work->unused += bytes;
  return work->unused - bytes;
}
#define ALLOCATE(work, type, count) ((type *)allocate(work, count, sizeof(type)))
#define ALLOCATE_ZEROED(work, type, count) \
  ((type *)memset(ALLOCATE(work, type, count), 0, (count) * sizeof(type)))

/* Returns the value of each polynomial, for the sample's inputs from `first_input` on. */
static const vec *evaluate_coefficients(Work *work, const Coefficients *polynomials,
                                        Input first_input) {
  const vec *inputs = work->inputs + first_input;
  vec *values = ALLOCATE(work, vec, polynomials->count);
  vec products[polynomials->product_count + 1];
  for (Int i = 0; i < polynomials->product_count; i++) {
    vec numerator = broadcast(1), denominator = broadcast(1);
    for (Int j = polynomials->first_factor[i]; j < polynomials->first_factor[i + 1]; j++) {
      if (polynomials->is_divisor[j]) denominator *= inputs[polynomials->factor_input[j]];
      else numerator *= inputs[polynomials->factor_input[j]];
    }
    products[i] = numerator / denominator;
  }
  for (Int i = 0; i < polynomials->count; i++) {
    vec sum = {0};
    for (Int j = polynomials->first_term[i]; j < polynomials->first_term[i + 1]; j++)
      sum += polynomials->term_weight[j] * products[polynomials->term_product[j]];
    values[i] = sum;
  }
  return values;
}
