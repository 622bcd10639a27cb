/* The state of one group of samples, with a sample in each lane of every vector. */
#include <math.h>
#include <setjmp.h>

/* A Legendre term through a layer, at the Gauss points of a cell. */
typedef struct { vec at[COMPONENTS][POINTS]; } Term;

typedef struct {
  const Job *job;
  vec *in, *out;
  Int cells, *first_cell; /* cells are numbered outwards, and first_cell is by ring */
  vec *node;
  Term *field[PARTS]; /* [cell][term] */
  char *free, *end;   /* what is left of the memory */
  jmp_buf when_full;
} Work;

/* Memory is taken in order, and given back by resetting `free`. */
static void *take(Work *work, size_t count, size_t size) {
  const size_t bytes = (count * size + sizeof(vec) - 1) / sizeof(vec) * sizeof(vec);
  if (bytes > (size_t)(work->end - work->free)) longjmp(work->when_full, 1);
  work->free += bytes;
  return work->free - bytes;
}
#define TAKE(type, count) ((type *)take(work, count, sizeof(type)))
#define TAKE_ZEROED(type, count) ((type *)memset(TAKE(type, count), 0, (count) * sizeof(type)))

/* The polynomials' values, for the sample's numbers from `first_input` on. */
static const vec *coefficient_values(Work *work, const Coefficients *polynomials, Int first_input) {
  const vec *inputs = work->in + first_input;
  vec *values = TAKE(vec, polynomials->count);
  vec products[polynomials->products + 1];
  for (Int i = 0; i < polynomials->products; i++) {
    vec above = all(1), below = all(1);
    for (Int j = polynomials->first_factor[i]; j < polynomials->first_factor[i + 1]; j++) {
      if (polynomials->is_divisor[j]) below *= inputs[polynomials->input[j]];
      else above *= inputs[polynomials->input[j]];
    }
    products[i] = above / below;
  }
  for (Int i = 0; i < polynomials->count; i++) {
    vec sum = {0};
    for (Int j = polynomials->first_term[i]; j < polynomials->first_term[i + 1]; j++)
      sum += polynomials->weight[j] * products[polynomials->product[j]];
    values[i] = sum;
  }
  return values;
}
