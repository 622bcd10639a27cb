/* Stresses and displacements along the radius, at one height. */

/* Returns the values of a trace at the Gauss points of its cells, under one part of the load. They
 * are indexed by a cell's own number. */
NOINLINE Term *evaluate_trace(Work *work, const Trace *trace, int part) {
  Term *values = ALLOCATE(work, Term, work->cell_count);
  const vec *weights = work->inputs + trace->weights;
  const Int stop = work->first_cell[trace->first_ring + trace->ring_count];
  for (Int cell = work->first_cell[trace->first_ring]; cell < stop; cell++) {
    const Term *terms = work->fields[part] + cell * work->job->probes.term_count;
    for (int first = 0; first < COMPONENTS; first += 2) { /* two components give eight sums */
      vec sum[2][POINTS] = {{{0}}};
      for (Int k = 0; k < trace->term_count; k++)
        UNROLLED (int i = 0; i < 2; i++)
          UNROLLED (int q = 0; q < POINTS; q++)
            sum[i][q] += weights[k] * terms[trace->terms[k]].at[first + i][q];
      UNROLLED (int i = 0; i < 2; i++)
        UNROLLED (int q = 0; q < POINTS; q++) values[cell].at[first + i][q] = sum[i][q];
    }
  }
  return values;
}

/* Writes a gauge's GaugeReading under one part of the load to the outputs. */
static void read_gauge(Work *work, const Gauge *gauge, int part) {
  const UnitCell *unit = work->job->unit_cell;
  const Int first = work->first_cell[gauge->trace.first_ring];
  const Int stop = work->first_cell[gauge->trace.first_ring + 1];
  char *const unused_before = work->unused;
  const Term *values = evaluate_trace(work, &gauge->trace, part);
  GaugeReading *reading = (GaugeReading *)(work->outputs + gauge->first_output) + part;
  for (int q = 0; q < POINTS; q++)
    for (int i = 0; i < COMPONENTS; i++)
      reading->at_start[i] += unit->interpolation[0][q] * values[first].at[i][q];
  for (Int cell = first; cell < stop; cell++)
    for (int q = 0; q < POINTS; q++) {
      const vec length = work->nodes[cell + 1] - work->nodes[cell];
      const vec r = work->nodes[cell] + unit->point[q] * length;
      for (int i = 0; i < COMPONENTS; i++) {
        const vec share = values[cell].at[i][q] * (r * length * unit->weight[q]);
        reading->times_r[i] += share;
        reading->times_r_squared[i] += share * r;
      }
    }
  work->unused = unused_before;
}

/* The state of the search along one line. */
typedef struct {
  const Line *line;
  const Strength *strengths;
  Int first, stop;          /* the line's cells */
  Term *values[LOAD_PARTS]; /* [cell]: the stresses on the line */
  Stencil stencil;          /* of the point in hand */
  Int check_count;          /* of the checks that may still find their worst in the cell in hand */
  Check *checks;
} LineSearch;

/* Puts the two stresses that heat locks into a ply in the places of zz and rz, where a ply's
 * criterion takes them. They belong to the fixed loads, so every other part gets zeros. */
static void put_locked_in_stresses(const Work *work, LineSearch *search, int part) {
  const vec *locked_in = work->inputs + search->line->locked_in;
  for (Int cell = search->first; cell < search->stop; cell++) {
    Term *values = search->values[part] + cell;
    for (int q = 0; q < POINTS; q++) {
      values->at[ZZ][q] = part == FIXED ? locked_in[0] : broadcast(0);
      values->at[RZ][q] = part == FIXED ? locked_in[1] : broadcast(0);
    }
  }
}

/* Tries the line's checks on the stresses that the stencil in hand gives, as those of the radius r.
 * Lanes that do not have this point see no stress. */
static void search_stencil(Work *work, const LineSearch *search, vec r, mask is_present) {
  const Place place = {.r = r, .z = work->inputs[search->line->z]};
  Stresses stresses;
  for (int part = 0; part < LOAD_PARTS; part++) {
    if (!work->job->has_load[part]) continue;
    vec components[COMPONENTS];
    apply_stencil(&search->stencil, search->values[part], 1, components);
    UNROLLED (int i = 0; i < COMPONENTS; i++)
      stresses.of[part][i] = zero_unless(is_present, components[i]);
  }
  search_point(work, search->strengths, &stresses, &place, search->check_count, search->checks);
}

/* Tries a rim between two radii. The stress there is its mean, or for a sloping line the best
 * straight line, of which both ends are tried. */
static void search_rim(Work *work, LineSearch *search, vec from, vec to) {
  const mask is_present = to > from;
  if (!any_lane(is_present)) return;
  const int end_count = search->line->is_sloping ? 2 : 1;
  for (int is_outer = 0; is_outer < end_count; is_outer++) {
    mean_stencil(work, search->first, search->stop, from, to, &search->stencil);
    if (search->line->is_sloping)
      add_linear_rise(work, from, to, is_outer ? 1 : -1, &search->stencil);
    search_stencil(work, search, is_outer ? to : from, is_present);
  }
}

/* Writes a bound on the magnitude of each stress on the line, anywhere in one cell. A cubic stays
 * within the range of its Bezier control points. */
static void bound_cell(const Work *work, const LineSearch *search, Int cell, Stresses *bounds) {
  const double(*cubic)[POINTS] = work->job->unit_cell->interpolation;
  double control[POINTS][POINTS]; /* [control point][Gauss point] */
  UNROLLED (int q = 0; q < POINTS; q++) {
    control[0][q] = cubic[0][q];
    control[1][q] = cubic[0][q] + cubic[1][q] * (1.0 / 3);
    control[2][q] = cubic[0][q] + cubic[1][q] * (2.0 / 3) + cubic[2][q] * (1.0 / 3);
    control[3][q] = cubic[0][q] + cubic[1][q] + cubic[2][q] + cubic[3][q];
  }
  for (int part = 0; part < LOAD_PARTS; part++) {
    if (!work->job->has_load[part]) continue;
    for (int i = 0; i < COMPONENTS; i++) {
      const vec *stress = search->values[part][cell].at[i];
      vec bound = {0};
      UNROLLED (int k = 0; k < POINTS; k++) {
        vec value = control[k][0] * stress[0];
        UNROLLED (int q = 1; q < POINTS; q++) value += control[k][q] * stress[q];
        bound = larger(bound, magnitude(value));
      }
      bounds->of[part][i] = bound;
    }
  }
}

/* Tries evenly spaced points of a cell, as far as the cell lies between the radii `from` and `to`.
 * On a smoothed line, the stress at a point is a running mean that stays within the line. */
static void search_cell(Work *work, LineSearch *search, Int cell, vec from, vec to) {
  const Line *line = search->line;
  const vec *nodes = work->nodes;
  const vec line_start = nodes[search->first], line_end = nodes[search->stop];
  const vec low = larger(nodes[cell], from), high = smaller(nodes[cell + 1], to);
  const mask is_present = high - low > TOUCHING * line_end;
  if (!any_lane(is_present)) return;

  const vec smoothing = smaller(work->inputs[line->smoothing], line_end - line_start);
  const int is_smoothed = any_lane(smoothing > 0);
  if (!is_smoothed) { /* a running mean reaches into other cells, where this bound does not hold */
    Stresses bounds;
    bound_cell(work, search, cell, &bounds);
    search->check_count = select_critical(work, search->strengths, &bounds, line->check_count,
                                          line->checks, search->checks);
  }
  const Int steps = work->job->probes.steps;
  const vec step = (high - low) / (double)steps;
  const vec per_length = 1 / (nodes[cell + 1] - nodes[cell]);
  for (Int i = 0; i <= steps && search->check_count; i++) {
    const vec r = low + step * (double)i;
    if (is_smoothed) {
      const vec start = smaller(larger(r - smoothing / 2, line_start), line_end - smoothing);
      mean_stencil(work, search->first, search->stop, start, start + smoothing, &search->stencil);
    } else {
      search->stencil.first = cell;
      search->stencil.stop = cell + 1;
      search->stencil.weights[cell] = value_weights(work->job, (r - nodes[cell]) * per_length);
    }
    search_stencil(work, search, r, is_present);
  }
}

/* Tries a line's checks on its two rims and all between, and updates each mode's Worst. */
static void probe_line(Work *work, const Strength *strengths, const Line *line) {
  char *const unused_before = work->unused;
  LineSearch search = {
      .line = line,
      .strengths = strengths,
      .first = work->first_cell[line->trace.first_ring],
      .stop = work->first_cell[line->trace.first_ring + line->trace.ring_count],
      .check_count = line->check_count,
  };
  search.stencil.weights = ALLOCATE(work, Weights, work->cell_count);
  search.checks = ALLOCATE(work, Check, line->check_count);
  memcpy(search.checks, line->checks, line->check_count * sizeof(Check));
  for (int part = 0; part < LOAD_PARTS; part++) {
    if (!work->job->has_load[part]) continue;
    search.values[part] = evaluate_trace(work, &line->trace, part);
    if (line->locked_in >= 0) put_locked_in_stresses(work, &search, part);
  }
  const vec start = work->nodes[search.first], end = work->nodes[search.stop];
  const vec inner_rim_end = start + work->inputs[line->inner_rim];
  const vec outer_rim_start = end - work->inputs[line->outer_rim];
  search_rim(work, &search, start, inner_rim_end);
  search_rim(work, &search, outer_rim_start, end);
  for (Int cell = search.first; cell < search.stop; cell++)
    search_cell(work, &search, cell, inner_rim_end, outer_rim_start);
  work->unused = unused_before;
}
