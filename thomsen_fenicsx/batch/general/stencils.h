/* Values and means along the radius, as weights on the Gauss points of the cells. Within a cell, a
 * field is the cubic through its values at those points, which q counts. */

/* A share of a length, below which an overlap is only round-off. */
static const double TOUCHING = 1e-9;

typedef struct { vec at[POINTS]; } Weights;

/* Weights on the cells from `first` up to `stop`. `weights` is indexed by a cell's own number. */
typedef struct {
  Int first, stop;
  Weights *weights;
} Stencil;

/* Returns the weights that give a field's value at the share x of a cell's length. */
INLINE Weights value_weights(const Job *job, vec x) {
  const double(*cubic)[POINTS] = job->unit_cell->interpolation;
  Weights weights;
  UNROLLED (int q = 0; q < POINTS; q++)
    weights.at[q] = cubic[0][q] + x * (cubic[1][q] + x * (cubic[2][q] + x * cubic[3][q]));
  return weights;
}

/* Returns the weights that give a field's integral from 0 to x, in a cell of unit length. */
INLINE Weights integral_weights(const Job *job, vec x) {
  const double(*cubic)[POINTS] = job->unit_cell->interpolation;
  const vec square = x * x;
  const vec of_power[POINTS] = {x, square * 0.5, square * x * (1.0 / 3), square * square * 0.25};
  Weights weights;
  UNROLLED (int q = 0; q < POINTS; q++)
    weights.at[q] = cubic[0][q] * of_power[0] + cubic[1][q] * of_power[1] +
                    cubic[2][q] * of_power[2] + cubic[3][q] * of_power[3];
  return weights;
}

/* Makes the stencil of the mean between two radii, within the cells from `first` up to `stop`.
 * A cell that the stretch only touches is left out, since the stresses may jump there. */
NOINLINE void mean_stencil(const Work *work, Int first, Int stop, vec from, vec to,
                           Stencil *stencil) {
  const vec *nodes = work->nodes;
  const vec tolerance = TOUCHING * (to - from);
  const vec per_stretch = 1 / (to - from);
  while (first < stop - 1 && !any_lane(nodes[first + 1] > from + tolerance)) first++;
  Int cell = first;
  for (; cell < stop && any_lane(nodes[cell] < to - tolerance); cell++) {
    const vec length = nodes[cell + 1] - nodes[cell];
    const vec per_length = 1 / length;
    const mask is_inside = (nodes[cell + 1] > from + tolerance) & (nodes[cell] < to - tolerance);
    const vec x_from = larger((from - nodes[cell]) * per_length, broadcast(0));
    const vec x_to = smaller((to - nodes[cell]) * per_length, broadcast(1));
    const Weights low = integral_weights(work->job, x_from);
    const Weights high = integral_weights(work->job, x_to);
    UNROLLED (int q = 0; q < POINTS; q++)
      stencil->weights[cell].at[q] =
          zero_unless(is_inside, (high.at[q] - low.at[q]) * (length * per_stretch));
  }
  stencil->first = first;
  stencil->stop = cell;
}

/* Turns the stencil of a mean between two radii into that of one end of the best straight line
 * there, by least squares. `sign` is -1 for the inner end, and 1 for the outer end. */
static void add_linear_rise(const Work *work, vec from, vec to, double sign, Stencil *stencil) {
  const UnitCell *unit = work->job->unit_cell;
  const vec *nodes = work->nodes;
  const vec scale = 3 * sign / ((to - from) * (to - from));
  for (Int cell = stencil->first; cell < stencil->stop; cell++) {
    const vec low = larger(nodes[cell], from);
    const vec overlap = smaller(nodes[cell + 1], to) - low;
    const mask is_inside = overlap > TOUCHING * (to - from);
    for (int i = 0; i < POINTS; i++) { /* Gauss's rule on the overlap */
      const vec r = low + overlap * unit->point[i];
      const vec share = scale * (2 * r - from - to) * overlap * unit->weight[i];
      const vec x = (r - nodes[cell]) / (nodes[cell + 1] - nodes[cell]);
      const Weights value = value_weights(work->job, x);
      UNROLLED (int q = 0; q < POINTS; q++)
        stencil->weights[cell].at[q] += zero_unless(is_inside, share * value.at[q]);
    }
  }
}

/* Applies a stencil to each component of one term. That term of a cell is terms[cell * stride]. */
INLINE void apply_stencil(const Stencil *stencil, const Term *terms, Int stride,
                          vec *restrict components) {
  vec sum[COMPONENTS] = {{0}};
  for (Int cell = stencil->first; cell < stencil->stop; cell++)
    UNROLLED (int q = 0; q < POINTS; q++)
      UNROLLED (int i = 0; i < COMPONENTS; i++)
        sum[i] += stencil->weights[cell].at[q] * terms[cell * stride].at[i][q];
  UNROLLED (int i = 0; i < COMPONENTS; i++) components[i] = sum[i];
}
