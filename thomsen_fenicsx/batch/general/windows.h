/* Stresses as means over a window, which slides through a box of the section. */

enum { MOST_STEPS = 100 }; /* from each end of a gap, which spans twelve orders of magnitude */
static const double FIRST_STEP = 0.125; /* as a share of the window */
static const double STEP_GROWTH = 1.45;
static const double WIDEST_STEP = 0.08; /* through the thickness, as a share of the box */

/* Where the window starts, along one axis. A lane that has fewer starts repeats its last. */
typedef struct {
  Int count;
  vec *at;
} Starts;

/* How a window may slide along one axis, in one lane. Lengths are in mm. */
typedef struct { double from, to, window, widest_step; } Slide;

/* Returns the next start above `start` at which the window ends on an edge, is centred on one, or
 * begins on one. If no edge is left, that is the start at which it ends with the slide. */
static double next_edge_start(const Slide *slide, const vec *edges, Int edge_count, int lane,
                              double start) {
  const double tolerance = 1e-6 * slide->window;
  double next = slide->to - slide->window;
  for (Int i = 0; i < edge_count; i++) {
    const double edge = edges[i][lane];
    if (!(edge > slide->from + tolerance && edge < slide->to - tolerance)) continue;
    for (int halves = 0; halves < 3; halves++) {
      const double candidate = edge - halves * slide->window / 2;
      if (candidate > start + tolerance && candidate < next) next = candidate;
    }
  }
  return next;
}

/* Writes one lane's starts in rising order: flush with every edge and across it, and ever further
 * apart in the gaps between those. Returns how many starts there are. */
static Int place_starts(const Slide *slide, const vec *edges, Int edge_count, int lane,
                        vec *starts) {
  const double last = slide->to - slide->window, tolerance = 1e-6 * slide->window;
  const double widest = slide->widest_step;
  Int count = 0;
  starts[count++][lane] = slide->from;
  for (double low = slide->from; low < last - tolerance;) {
    const double high = next_edge_start(slide, edges, edge_count, lane, low);
    double reach[MOST_STEPS + 1]; /* from either end of the gap, after each step */
    double step = FIRST_STEP * slide->window;
    int steps = 0;
    reach[0] = 0;
    for (; steps < MOST_STEPS && 2 * (reach[steps] + step) < high - low - step / 2; steps++) {
      reach[steps + 1] = reach[steps] + step;
      starts[count++][lane] = low + reach[steps + 1];
      if (step < widest) step = step * STEP_GROWTH < widest ? step * STEP_GROWTH : widest;
    }
    if (high - low - 2 * reach[steps] > 1.2 * step) starts[count++][lane] = (low + high) / 2;
    for (; steps >= 0; steps--) starts[count++][lane] = high - reach[steps];
    low = high;
  }
  return count;
}

/* Returns the starts of a window of this size between range[0] and range[1], in all lanes. `edges`
 * are where the stresses may jump along that axis. */
static Starts window_starts(Work *work, const vec *edges, Int edge_count, const vec *range,
                            vec window, vec widest_step) {
  const Int most_gaps = 3 * edge_count + 1;
  Starts starts = {.count = 0, .at = ALLOCATE(work, vec, most_gaps * (2 * MOST_STEPS + 3))};
  Int counts[LANES];
  for (int lane = 0; lane < LANES; lane++) {
    const Slide slide = {
        .from = range[0][lane],
        .to = range[1][lane],
        .window = window[lane],
        .widest_step = widest_step[lane],
    };
    counts[lane] = place_starts(&slide, edges, edge_count, lane, starts.at);
    if (counts[lane] > starts.count) starts.count = counts[lane];
  }
  for (int lane = 0; lane < LANES; lane++)
    for (Int i = counts[lane]; i < starts.count; i++) starts.at[i][lane] = starts.at[i - 1][lane];
  work->unused = (char *)(starts.at + starts.count); /* gives back the room that was not needed */
  return starts;
}

/* Writes the integral at x of each Legendre polynomial up to this degree, but for a constant. */
INLINE void legendre_integrals(vec x, Int degree, vec *integrals) {
  vec previous = broadcast(1), current = x;
  integrals[0] = x;
  for (Int m = 1; m <= degree; m++) {
    const vec next = ((double)(2 * m + 1) * x * current - (double)m * previous) * (1.0 / (m + 1));
    integrals[m] = (next - previous) * (1.0 / (2 * m + 1));
    previous = current;
    current = next;
  }
}

/* The mean over a window's height, as weights on the box's terms from `first` up to `stop`. */
typedef struct {
  Int first, stop;
  vec *weights;
} HeightStencil;

/* Returns the stencil of the mean over the height of a window whose lower side is at `bottom`.
 * `term_count` is the number of Legendre terms in all the box's layers. */
static HeightStencil height_stencil(Work *work, const Box *box, Int term_count, vec bottom) {
  const vec *levels = work->inputs + box->levels;
  const vec height = work->inputs[box->window_height];
  const vec one = broadcast(1);
  HeightStencil stencil = {.first = term_count, .stop = 0};
  stencil.weights = ALLOCATE_ZEROED(work, vec, term_count);
  for (Int layer = 0, term = 0; layer < box->layer_count; term += box->degrees[layer++] + 1) {
    const Int degree = box->degrees[layer];
    const vec half = (levels[layer + 1] - levels[layer]) / 2;
    /* The window's overlap with the layer, through which x runs from -1 to 1. */
    const vec low = smaller(larger((bottom - levels[layer]) / half - 1, -one), one);
    const vec high = smaller(larger((bottom + (height - levels[layer])) / half - 1, -one), one);
    if (!any_lane(high > low)) continue;
    vec at_low[degree + 1], at_high[degree + 1];
    legendre_integrals(low, degree, at_low);
    legendre_integrals(high, degree, at_high);
    for (Int m = 0; m <= degree; m++)
      stencil.weights[term + m] =
          zero_unless(high > low, (at_high[m] - at_low[m]) * (half / height));
    if (term < stencil.first) stencil.first = term;
    stencil.stop = term + degree + 1;
  }
  return stencil;
}

/* One Legendre term of the stresses, averaged over a window's width. */
typedef struct { vec of[COMPONENTS]; } Mean;

/* Averages each of a box's terms over the window's width, under one part of the load. `bounds` gets
 * a bound on each stress at any height, which holds since no Legendre polynomial passes 1. */
NOINLINE void average_over_width(const Work *work, const Box *box, const Stencil *stencil, int part,
                                 Mean *restrict means, vec *restrict bounds) {
  UNROLLED (int i = 0; i < COMPONENTS; i++) bounds[i] = broadcast(0);
  for (Int layer = 0; layer < box->layer_count; layer++) {
    vec sum[COMPONENTS] = {{0}};
    for (Int m = 0; m <= box->degrees[layer]; m++, means++) {
      const Term *terms = work->fields[part] + box->first_terms[layer] + m;
      apply_stencil(stencil, terms, work->job->probes.term_count, means->of);
      UNROLLED (int i = 0; i < COMPONENTS; i++) sum[i] += magnitude(means->of[i]);
    }
    UNROLLED (int i = 0; i < COMPONENTS; i++) bounds[i] = larger(bounds[i], sum[i]);
  }
}

/* Writes a window's mean stress, from the means of the box's terms over the window's width. */
INLINE void average_over_height(const HeightStencil *stencil, const Mean *means,
                                vec *restrict stress) {
  vec sum[COMPONENTS] = {{0}};
  for (Int term = stencil->first; term < stencil->stop; term++)
    UNROLLED (int i = 0; i < COMPONENTS; i++) sum[i] += stencil->weights[term] * means[term].of[i];
  UNROLLED (int i = 0; i < COMPONENTS; i++) stress[i] = sum[i];
}

/* Tries a box's checks on every place of its window, and updates each mode's Worst. A column of
 * windows is skipped for each check that cannot find its worst there. */
static void probe_box(Work *work, const Strength *strengths, const Box *box) {
  const Job *job = work->job;
  const vec *r_range = work->inputs + box->r_range, *z_range = work->inputs + box->z_range;
  const vec width = work->inputs[box->window_width], height = work->inputs[box->window_height];
  char *const unused_before = work->unused;

  vec ring_edges[job->ring_count];
  for (Int ring = 0; ring < job->ring_count; ring++)
    ring_edges[ring] = work->nodes[work->first_cell[ring]];
  const Starts r_starts =
      window_starts(work, ring_edges, job->ring_count, r_range, width, broadcast(INFINITY));
  const Starts z_starts = window_starts(work, work->inputs + box->levels, box->layer_count, z_range,
                                        height, WIDEST_STEP * (z_range[1] - z_range[0]));
  Int term_count = 0;
  for (Int layer = 0; layer < box->layer_count; layer++) term_count += box->degrees[layer] + 1;
  HeightStencil *over_height = ALLOCATE(work, HeightStencil, z_starts.count);
  for (Int j = 0; j < z_starts.count; j++)
    over_height[j] = height_stencil(work, box, term_count, z_starts.at[j]);

  Mean *means = ALLOCATE(work, Mean, LOAD_PARTS * term_count);
  Check *critical = ALLOCATE(work, Check, box->check_count);
  Stencil over_width = {.weights = ALLOCATE(work, Weights, work->cell_count)};
  for (Int i = 0; i < r_starts.count; i++) {
    Stresses bounds, stresses;
    const vec *r = r_starts.at + i;
    mean_stencil(work, over_width.first, work->cell_count, *r, *r + width, &over_width);
    for (int part = 0; part < LOAD_PARTS; part++)
      if (job->has_load[part])
        average_over_width(work, box, &over_width, part, means + part * term_count,
                           bounds.of[part]);
    const Int critical_count =
        select_critical(work, strengths, &bounds, box->check_count, box->checks, critical);
    for (Int j = 0; j < z_starts.count && critical_count; j++) {
      const Place centre = {.r = *r + width / 2, .z = z_starts.at[j] + height / 2};
      for (int part = 0; part < LOAD_PARTS; part++)
        if (job->has_load[part])
          average_over_height(over_height + j, means + part * term_count, stresses.of[part]);
      search_point(work, strengths, &stresses, &centre, critical_count, critical);
    }
  }
  work->unused = unused_before;
}
