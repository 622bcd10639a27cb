/* Values and means along the radius, as weights on the Gauss points of the cells. */

typedef struct { vec at[POINTS]; } Weights;

/* Weights on the cells from `first` up to `stop`. */
typedef struct { Int first, stop; Weights *cell; } Stencil;

/* For the value at the share x of a cell's length. */
INLINE Weights value_weights(const Job *job, vec x) {
  const double(*c)[POINTS] = job->unit_cell->interpolation;
  Weights weights;
  UNROLLED (int q = 0; q < POINTS; q++) weights.at[q] = c[0][q] + x * (c[1][q] + x * (c[2][q] + x * c[3][q]));
  return weights;
}

/* For the integral up to that share, in a cell of unit length. */
INLINE Weights integral_weights(const Job *job, vec x) {
  const double(*c)[POINTS] = job->unit_cell->interpolation;
  const vec square = x * x;
  const vec powers[POINTS] = {x, square * 0.5, square * x * (1.0 / 3), square * square * 0.25};
  Weights weights;
  UNROLLED (int q = 0; q < POINTS; q++)
    weights.at[q] = c[0][q] * powers[0] + c[1][q] * powers[1] + c[2][q] * powers[2] + c[3][q] * powers[3];
  return weights;
}

/* For the mean between two radii, within the cells from `first` up to `stop`. A cell that the
 * stretch only touches is left out, since the stresses may jump there. */
APART void mean_stencil(const Work *work, Int first, Int stop, vec from, vec to, Stencil *stencil) {
  const vec touch = 1e-9 * (to - from), per_length = 1 / (to - from), *node = work->node;
  while (first < stop - 1 && !any(node[first + 1] > from + touch)) first++;
  Int cell = first;
  for (; cell < stop && any(node[cell] < to - touch); cell++) {
    const vec length = node[cell + 1] - node[cell], per_cell = 1 / length;
    const mask is_inside = (node[cell + 1] > from + touch) & (node[cell] < to - touch);
    const Weights low = integral_weights(work->job, larger((from - node[cell]) * per_cell, all(0)));
    const Weights high = integral_weights(work->job, smaller((to - node[cell]) * per_cell, all(1)));
    UNROLLED (int q = 0; q < POINTS; q++)
      stencil->cell[cell].at[q] = only(is_inside, (high.at[q] - low.at[q]) * (length * per_length));
  }
  stencil->first = first;
  stencil->stop = cell;
}

/* Adds `sign` times the rise of the best straight line, from the stretch's middle to its end. */
static void add_rise(const Work *work, vec from, vec to, double sign, Stencil *stencil) {
  const UnitCell *unit = work->job->unit_cell;
  const vec scale = 3 * sign / ((to - from) * (to - from)), *node = work->node;
  for (Int cell = stencil->first; cell < stencil->stop; cell++) {
    const vec low = larger(node[cell], from), width = smaller(node[cell + 1], to) - low;
    const mask is_inside = width > 1e-9 * (to - from);
    for (int i = 0; i < POINTS; i++) {
      const vec r = low + width * unit->point[i];
      const vec share = scale * (2 * r - from - to) * width * unit->weight[i];
      const Weights value = value_weights(work->job, (r - node[cell]) / (node[cell + 1] - node[cell]));
      UNROLLED (int q = 0; q < POINTS; q++) stencil->cell[cell].at[q] += only(is_inside, share * value.at[q]);
    }
  }
}

/* The components of a term, which lies `stride` terms apart from one cell to the next. */
INLINE void apply_stencil(const Stencil *stencil, const Term *terms, Int stride, vec *restrict components) {
  vec sum[COMPONENTS] = {{0}};
  for (Int cell = stencil->first; cell < stencil->stop; cell++)
    UNROLLED (int q = 0; q < POINTS; q++)
      UNROLLED (int i = 0; i < COMPONENTS; i++) sum[i] += stencil->cell[cell].at[q] * terms[cell * stride].at[i][q];
  UNROLLED (int i = 0; i < COMPONENTS; i++) components[i] = sum[i];
}
