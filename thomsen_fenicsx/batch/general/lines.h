/* Stresses and displacements along the radius, at one height. */

/* The values of a trace in each of its cells, for one part of the load. */
APART Term *trace_values(Work *work, const Trace *trace, int part) {
  Term *values = TAKE(Term, work->cells);
  const vec *weights = work->in + trace->weights;
  for (Int cell = work->first_cell[trace->ring]; cell < work->first_cell[trace->ring + trace->rings]; cell++) {
    const Term *terms = work->field[part] + cell * work->job->terms;
    for (int first = 0; first < COMPONENTS; first += 2) { /* two components give eight sums */
      vec sum[2][POINTS] = {{{0}}};
      for (Int t = 0; t < trace->terms; t++)
        UNROLLED (int i = 0; i < 2; i++)
          UNROLLED (int q = 0; q < POINTS; q++) sum[i][q] += weights[t] * terms[trace->term[t]].at[first + i][q];
      UNROLLED (int i = 0; i < 2; i++)
        UNROLLED (int q = 0; q < POINTS; q++) values[cell].at[first + i][q] = sum[i][q];
    }
  }
  return values;
}

static void read_gauge(Work *work, const Gauge *gauge, int part) {
  const UnitCell *unit = work->job->unit_cell;
  const Int first = work->first_cell[gauge->trace.ring], stop = work->first_cell[gauge->trace.ring + 1];
  char *const mark = work->free;
  const Term *values = trace_values(work, &gauge->trace, part);
  vec *at_start = work->out + gauge->outputs + 3 * COMPONENTS * part;
  vec *times_r = at_start + COMPONENTS, *times_r_squared = times_r + COMPONENTS;
  for (int q = 0; q < POINTS; q++)
    for (int i = 0; i < COMPONENTS; i++) at_start[i] += unit->interpolation[0][q] * values[first].at[i][q];
  for (Int cell = first; cell < stop; cell++)
    for (int q = 0; q < POINTS; q++) {
      const vec length = work->node[cell + 1] - work->node[cell], r = work->node[cell] + unit->point[q] * length;
      for (int i = 0; i < COMPONENTS; i++) {
        const vec share = values[cell].at[i][q] * (r * length * unit->weight[q]);
        times_r[i] += share;
        times_r_squared[i] += share * r;
      }
    }
  work->free = mark;
}

/* A line that is being searched. */
typedef struct {
  const Line *line;
  const Strength *strengths;
  Int first, stop; /* its cells */
  Term *values[PARTS];
  Stencil stencil; /* of the point in hand */
  Int checks;      /* those that may still find their worst here */
  Check *check;
} Sweep;

/* A ply's criterion takes the stresses that heat locks into it in the places of zz and rz. */
static void lock_in(const Work *work, Sweep *sweep, int part) {
  for (Int cell = sweep->first; cell < sweep->stop; cell++)
    for (int i = 0; i < 2; i++)
      for (int q = 0; q < POINTS; q++)
        sweep->values[part][cell].at[3 + i][q] = part == FIXED ? work->in[sweep->line->locked_in + i] : all(0);
}

/* Tries the stencil's point, in the lanes that have it. The others see no stress. */
static void search_stencil(Work *work, const Sweep *sweep, vec r, mask is_present) {
  const Place place = {r, work->in[sweep->line->z]};
  Stresses stresses;
  for (int part = 0; part < PARTS; part++) {
    if (!work->job->has[part]) continue;
    vec components[COMPONENTS];
    apply_stencil(&sweep->stencil, sweep->values[part], 1, components);
    UNROLLED (int i = 0; i < COMPONENTS; i++) stresses.of[part][i] = only(is_present, components[i]);
  }
  search(work, sweep->strengths, &stresses, &place, sweep->checks, sweep->check);
}

/* Over a rim, the stress is its mean, or the best straight line. Both ends of that are tried. */
static void search_rim(Work *work, Sweep *sweep, vec from, vec to) {
  const mask is_present = to > from;
  if (!any(is_present)) return;
  for (int end = 0; end < 1 + sweep->line->is_sloping; end++) {
    mean_stencil(work, sweep->first, sweep->stop, from, to, &sweep->stencil);
    if (sweep->line->is_sloping) add_rise(work, from, to, end ? 1 : -1, &sweep->stencil);
    search_stencil(work, sweep, end ? to : from, is_present);
  }
}

/* Bounds the stresses in a cell. A cubic is within the range of its Bezier control points. */
static void bound_cell(const Work *work, const Sweep *sweep, Int cell, Stresses *sizes) {
  const double(*c)[POINTS] = work->job->unit_cell->interpolation;
  double control[POINTS][POINTS];
  UNROLLED (int q = 0; q < POINTS; q++) {
    control[0][q] = c[0][q];
    control[1][q] = c[0][q] + c[1][q] * (1.0 / 3);
    control[2][q] = c[0][q] + c[1][q] * (2.0 / 3) + c[2][q] * (1.0 / 3);
    control[3][q] = c[0][q] + c[1][q] + c[2][q] + c[3][q];
  }
  for (int part = 0; part < PARTS; part++)
    for (int i = 0; i < COMPONENTS && work->job->has[part]; i++) {
      const vec *at = sweep->values[part][cell].at[i];
      vec size = {0};
      UNROLLED (int k = 0; k < POINTS; k++) {
        vec value = control[k][0] * at[0];
        UNROLLED (int q = 1; q < POINTS; q++) value += control[k][q] * at[q];
        size = larger(size, magnitude(value));
      }
      sizes->of[part][i] = size;
    }
}

/* Tries evenly spaced points of a cell, as far as it lies between the rims. */
static void search_cell(Work *work, Sweep *sweep, Int cell, vec from, vec to) {
  const Line *line = sweep->line;
  const vec *node = work->node, start = node[sweep->first], end = node[sweep->stop];
  const vec low = larger(node[cell], from), high = smaller(node[cell + 1], to);
  const mask is_present = high - low > 1e-9 * end;
  if (!any(is_present)) return;
  const vec smoothing = smaller(work->in[line->smoothing], end - start);
  const int is_smoothed = any(smoothing > 0);
  if (!is_smoothed) {
    Stresses sizes;
    bound_cell(work, sweep, cell, &sizes);
    sweep->checks = keep_critical(work, sweep->strengths, &sizes, line->checks, line->check, sweep->check);
  }
  const vec step = (high - low) / (double)work->job->steps, per_length = 1 / (node[cell + 1] - node[cell]);
  for (Int i = 0; i <= work->job->steps && sweep->checks; i++) {
    const vec r = low + step * (double)i;
    if (is_smoothed) {
      const vec window = smaller(larger(r - smoothing / 2, start), end - smoothing);
      mean_stencil(work, sweep->first, sweep->stop, window, window + smoothing, &sweep->stencil);
    } else {
      sweep->stencil.first = cell;
      sweep->stencil.stop = cell + 1;
      sweep->stencil.cell[cell] = value_weights(work->job, (r - node[cell]) * per_length);
    }
    search_stencil(work, sweep, r, is_present);
  }
}

static void probe_line(Work *work, const Strength *strengths, const Line *line) {
  char *const mark = work->free;
  Sweep sweep = {
      .line = line,
      .strengths = strengths,
      .first = work->first_cell[line->trace.ring],
      .stop = work->first_cell[line->trace.ring + line->trace.rings],
      .stencil = {.cell = TAKE(Weights, work->cells)},
      .checks = line->checks,
      .check = memcpy(TAKE(Check, line->checks), line->check, line->checks * sizeof(Check)),
  };
  for (int part = 0; part < PARTS; part++) {
    if (!work->job->has[part]) continue;
    sweep.values[part] = trace_values(work, &line->trace, part);
    if (line->locked_in >= 0) lock_in(work, &sweep, part);
  }
  const vec start = work->node[sweep.first], end = work->node[sweep.stop];
  const vec from = start + work->in[line->inner_rim], to = end - work->in[line->outer_rim];
  search_rim(work, &sweep, start, from);
  search_rim(work, &sweep, to, end);
  for (Int cell = sweep.first; cell < sweep.stop; cell++) search_cell(work, &sweep, cell, from, to);
  work->free = mark;
}
