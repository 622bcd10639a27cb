/* Stresses as means over a window, which slides through a box of the section. */

enum { MOST_STEPS = 100 }; /* from each end of a gap, which spans twelve orders of magnitude */
static const double FIRST_STEP = 0.125, STEP_GROWTH = 1.45; /* the first, in windows */
static const double WIDEST_STEP = 0.08;                     /* through the thickness, in boxes */

/* Where the window starts, along one axis. A lane that has fewer starts repeats its last. */
typedef struct { Int count; vec *at; } Starts;

/* The starts of one lane, in rising order: flush with every edge and across it, and ever further
 * apart in between. Returns how many they are. */
static Int place_starts(const vec *edges, Int count, double from, double to, double size, double widest,
                        int lane, vec *starts) {
  const double last = to - size, touch = 1e-6 * size;
  Int placed = 0;
  starts[placed++][lane] = from;
  for (double low = from; low < last - touch;) {
    double high = last;
    for (Int i = 0; i < count; i++) {
      const double edge = edges[i][lane];
      for (int halves = 0; halves < 3 && edge > from + touch && edge < to - touch; halves++) {
        const double flush = edge - halves * size / 2;
        if (flush > low + touch && flush < high) high = flush;
      }
    }
    double reach[MOST_STEPS + 1], step = FIRST_STEP * size;
    int steps = 0;
    for (reach[0] = 0; steps < MOST_STEPS && 2 * (reach[steps] + step) < high - low - step / 2; steps++) {
      reach[steps + 1] = reach[steps] + step;
      starts[placed++][lane] = low + reach[steps + 1];
      if (step < widest) step = step * STEP_GROWTH < widest ? step * STEP_GROWTH : widest;
    }
    if (high - low - 2 * reach[steps] > 1.2 * step) starts[placed++][lane] = (low + high) / 2;
    for (; steps >= 0; steps--) starts[placed++][lane] = high - reach[steps];
    low = high;
  }
  return placed;
}

static Starts starts_of(Work *work, const vec *edges, Int count, const vec *range, vec size, vec widest) {
  Starts starts = {0, TAKE(vec, (3 * count + 1) * (2 * MOST_STEPS + 3))};
  Int placed[LANES];
  for (int lane = 0; lane < LANES; lane++) {
    placed[lane] = place_starts(edges, count, range[0][lane], range[1][lane], size[lane], widest[lane], lane, starts.at);
    if (placed[lane] > starts.count) starts.count = placed[lane];
  }
  for (int lane = 0; lane < LANES; lane++)
    for (Int i = placed[lane]; i < starts.count; i++) starts.at[i][lane] = starts.at[i - 1][lane];
  work->free = (char *)(starts.at + starts.count);
  return starts;
}

/* The integral of each Legendre polynomial at x, up to a constant. */
INLINE void legendre_integrals(vec x, Int degree, vec *integrals) {
  vec previous = all(1), current = x;
  integrals[0] = x;
  for (Int m = 1; m <= degree; m++) {
    const vec next = ((double)(2 * m + 1) * x * current - (double)m * previous) * (1.0 / (m + 1));
    integrals[m] = (next - previous) * (1.0 / (2 * m + 1));
    previous = current;
    current = next;
  }
}

/* The mean over a window's height, as weights on the box's terms from `first` up to `stop`. */
typedef struct { Int first, stop; vec *weight; } Height;

static Height height_from(Work *work, const Box *box, Int terms, vec bottom) {
  const vec *level = work->in + box->levels, size = work->in[box->window + 1];
  Height height = {terms, 0, TAKE_ZEROED(vec, terms)};
  for (Int layer = 0, term = 0; layer < box->layers; term += box->degree[layer++] + 1) {
    const Int degree = box->degree[layer];
    const vec half = (level[layer + 1] - level[layer]) / 2;
    const vec low = smaller(larger((bottom - level[layer]) / half - 1, all(-1)), all(1));
    const vec high = smaller(larger((bottom + (size - level[layer])) / half - 1, all(-1)), all(1));
    if (!any(high > low)) continue;
    vec at_low[degree + 1], at_high[degree + 1];
    legendre_integrals(low, degree, at_low);
    legendre_integrals(high, degree, at_high);
    for (Int m = 0; m <= degree; m++) height.weight[term + m] = only(high > low, (at_high[m] - at_low[m]) * (half / size));
    if (term < height.first) height.first = term;
    height.stop = term + degree + 1;
  }
  return height;
}

typedef struct { vec of[COMPONENTS]; } Mean;

/* Averages each of the box's terms over the window's width. `size` gets a bound on the stresses at
 * any height, since no Legendre polynomial passes 1. */
APART void average_along(const Work *work, const Box *box, const Stencil *stencil, int part,
                         Mean *restrict means, vec *restrict size) {
  UNROLLED (int i = 0; i < COMPONENTS; i++) size[i] = all(0);
  for (Int layer = 0; layer < box->layers; layer++) {
    vec sum[COMPONENTS] = {{0}};
    for (Int m = 0; m <= box->degree[layer]; m++, means++) {
      apply_stencil(stencil, work->field[part] + box->term[layer] + m, work->job->terms, means->of);
      UNROLLED (int i = 0; i < COMPONENTS; i++) sum[i] += magnitude(means->of[i]);
    }
    UNROLLED (int i = 0; i < COMPONENTS; i++) size[i] = larger(size[i], sum[i]);
  }
}

INLINE void average_up(const Height *height, const Mean *means, vec *restrict stress) {
  vec sum[COMPONENTS] = {{0}};
  for (Int term = height->first; term < height->stop; term++)
    UNROLLED (int i = 0; i < COMPONENTS; i++) sum[i] += height->weight[term] * means[term].of[i];
  UNROLLED (int i = 0; i < COMPONENTS; i++) stress[i] = sum[i];
}

static void probe_box(Work *work, const Strength *strengths, const Box *box) {
  const Job *job = work->job;
  const vec *z_range = work->in + box->z_range, *window = work->in + box->window;
  char *const mark = work->free;
  vec ring_edges[job->rings];
  for (Int ring = 0; ring < job->rings; ring++) ring_edges[ring] = work->node[work->first_cell[ring]];
  const Starts along = starts_of(work, ring_edges, job->rings, work->in + box->r_range, window[0], all(INFINITY));
  const Starts up = starts_of(work, work->in + box->levels, box->layers, z_range, window[1],
                              WIDEST_STEP * (z_range[1] - z_range[0]));
  Int terms = 0;
  for (Int layer = 0; layer < box->layers; layer++) terms += box->degree[layer] + 1;
  Height *heights = TAKE(Height, up.count);
  for (Int j = 0; j < up.count; j++) heights[j] = height_from(work, box, terms, up.at[j]);

  Mean *means = TAKE(Mean, PARTS * terms);
  Check *critical = TAKE(Check, box->checks);
  Stencil stencil = {.cell = TAKE(Weights, work->cells)};
  for (Int i = 0; i < along.count; i++) {
    Stresses sizes, stresses;
    mean_stencil(work, stencil.first, work->cells, along.at[i], along.at[i] + window[0], &stencil);
    for (int part = 0; part < PARTS; part++)
      if (job->has[part]) average_along(work, box, &stencil, part, means + part * terms, sizes.of[part]);
    const Int checks = keep_critical(work, strengths, &sizes, box->checks, box->check, critical);
    for (Int j = 0; j < up.count && checks; j++) {
      const Place place = {along.at[i] + window[0] / 2, up.at[j] + window[1] / 2};
      for (int part = 0; part < PARTS; part++)
        if (job->has[part]) average_up(heights + j, means + part * terms, stresses.of[part]);
      search(work, strengths, &stresses, &place, checks, critical);
    }
  }
  work->free = mark;
}
