/* The loops of the kernel for Thomsen's theory under axial loads,
 * with one sample in each lane of a vector.
 *
 * generated.h, which generate.py writes, holds all the mechanics. kernel.py lays out the inputs:
 * for each ring RING_INPUTS rows and SPAN rows, then NODAL + 1 rows for the inner end, then
 * PROBE rows for each probe.
 */
#include "vectors.h"
#include "job.h"
#include "generated.h"

enum { START, END, RISING_SCALE, FALLING_SCALE, RISING_CELLS, RATIO, WHOLE_RATIO, SPAN };
enum { HEIGHT, Q11, Q12, PROBE_CONSTANTS, PROBE = PROBE_CONSTANTS + MOST_CONSTANTS };
enum { FACES = 3, PER_FACE = 4, STATE = FACES + 2 * PER_FACE };
enum { RING = RING_INPUTS + SPAN, RISE = INTERIOR - 1, OUTER = INTERIOR + NODAL, LOAD = UNKNOWNS };
enum { GAP = OUTER - 1 };

/* A cell's matrix: its upper triangle row by row, each row ending in its load. */
#define ROW(i) ((i) * (2 * UNKNOWNS + 3 - (i)) / 2)
#define AT(i, j) (ROW(i) + (j) - (i))
enum { ENTRIES = ROW(UNKNOWNS), KEPT = ROW(OUTER), CONDENSED = ENTRIES - ROW(INTERIOR) };

/* The largest deflection is of either face. Shears are at the potting's edge, and past it. */
enum { DEFLECTION, LARGEST, EDGE_SHEAR, SHEAR_BEYOND, OUTPUTS };

/* The top of the parabola through values at a cell's ends and middle. */
static inline vec crest(vec inner, vec middle, vec outer) {
  vec slope = outer - inner, bend = 2 * middle - inner - outer;
  mask turns = larger(slope, -slope) < 2 * bend;
  vec top = middle + slope * slope / choose(turns, 8 * bend, all(1));
  return choose(turns, top, larger(inner, outer));
}

/* LDL^T with no pivoting, which a quasi-definite matrix allows. `kept` gets the rows of L^T. */
INLINE void eliminate(vec *restrict matrix, int first, int last, vec *restrict kept) {
  UNROLLED (int k = first; k < last; k++) {
    const vec inverse = 1 / matrix[ROW(k)], *pivot = matrix + AT(k, 0);
    UNROLLED (int i = k + 1; i <= LOAD; i++) {
      const vec factor = kept[AT(k, i)] = pivot[i] * inverse;
      if (i < LOAD) UNROLLED (int j = i; j <= LOAD; j++) matrix[AT(i, j)] -= factor * pivot[j];
    }
  }
}

INLINE void substitute(const vec *restrict kept, int first, int last, vec *restrict x) {
  UNROLLED (int k = last - 1; k >= first; k--) {
    vec sum = kept[AT(k, LOAD)];
    UNROLLED (int j = UNKNOWNS - 1; j > k; j--) sum -= kept[AT(k, j)] * x[j];
    x[k] = sum;
  }
}

/* Add a cell to what is carried from inside it, and eliminate all but its outer node.
 * `carried` is laid out as a matrix, of which only the outer node's rows are used. Its last entry
 * is all the load inside the cell, which acts at the cell's inner end. */
static void advance(const vec *restrict constants, vec a, vec h, vec *restrict carried,
                    vec *restrict kept, vec *restrict condensed) {
  vec matrix[ENTRIES + 1];
  assemble(constants, a, h, matrix);
  matrix[AT(RISE, LOAD)] -= carried[ENTRIES];
  carried[ENTRIES] += matrix[ENTRIES];
  eliminate(matrix, 0, INTERIOR, kept);
  if (condensed) UNROLLED (int i = 0; i < CONDENSED; i++) condensed[i] = matrix[ROW(INTERIOR) + i];
  UNROLLED (int i = INTERIOR; i < OUTER; i++) {
    UNROLLED (int j = i; j < OUTER; j++) matrix[AT(i, j)] += carried[AT(i + NODAL, j + NODAL)];
    matrix[AT(i, LOAD)] += carried[AT(i + NODAL, LOAD)];
  }
  eliminate(matrix, INTERIOR, OUTER, kept);
  UNROLLED (int i = KEPT; i < ENTRIES; i++) carried[i] = matrix[i];
}

static void hold(vec *carried, const int64_t *held) {
  for (int i = 0; i < NODAL; i++)
    if (held[i]) carried[ROW(OUTER + i)] += HOLD;
}

/* The nodes of grading.Span, by repeated multiplication. */
static void place_nodes(const vec *span, int64_t cells, vec *node) {
  vec rising = all(1), falling = span[WHOLE_RATIO], back = 1 / span[RATIO];
  for (int64_t i = 0; i < cells; i++, rising *= span[RATIO], falling *= back)
    node[i] = choose(all(i) <= span[RISING_CELLS], span[START] + span[RISING_SCALE] * (rising - 1),
                     span[END] - span[FALLING_SCALE] * (falling - 1));
  node[cells] = span[END];
}

static inline vec utilisation(const vec *inputs, const Probe *probe, const vec *data, const vec *state) {
  vec found[3];
  for (int point = 0; point < 3; point++, state += STATE) {
    vec s[6] = {{0}}, *u = found + point;
    const vec *k = data + PROBE_CONSTANTS;
    if (probe->face < 0) core_stress(inputs, state, data, s);
    else face_stress(inputs, state + FACES + PER_FACE * probe->face, data, s);
    switch (probe->criterion) { CRITERIA }
  }
  return crest(found[0], found[1], found[2]);
}

static void solve_lanes(const Job *job, const int64_t *cells, const vec *in, vec *work, vec *out) {
  vec *node = work, *kept = node + job->most_cells + 1, *condensed = kept + KEPT * job->most_cells;
  const vec *inner_end = in + RING * job->rings, *probe_data = inner_end + NODAL + 1;
  vec carried[ENTRIES + 1], constants[CONSTANTS], x[UNKNOWNS], tau[3];

  memset(carried + KEPT, 0, (ENTRIES - KEPT) * sizeof(vec));
  hold(carried, job->held);
  for (int i = 0; i < NODAL; i++) carried[AT(OUTER + i, LOAD)] = inner_end[i] * (job->held[i] ? HOLD : 1);
  carried[ENTRIES] = inner_end[NODAL];
  int64_t cell = 0;
  for (int64_t ring = 0; ring < job->rings; ring++) {
    ring_constants(in + RING * ring, constants);
    place_nodes(in + RING * ring + RING_INPUTS, cells[ring], node + cell);
    for (int64_t end = cell + cells[ring]; cell < end; cell++)
      advance(constants, node[cell], node[cell + 1] - node[cell], carried, kept + KEPT * cell,
              job->probes ? condensed + CONDENSED * cell : NULL);
  }
  hold(carried, job->held + NODAL);
  vec last[ENTRIES];
  eliminate(carried, OUTER, UNKNOWNS, last);
  substitute(last, OUTER, UNKNOWNS, x);

  memset(out, 0, (OUTPUTS + job->modes) * sizeof(vec));
  for (int64_t ring = job->rings - 1; ring >= 0; ring--)
    for (int64_t left = cells[ring]; left; left--) {
      cell--;
      const vec a = node[cell], h = node[cell + 1] - a;
      substitute(kept + KEPT * cell, 0, OUTER, x);
      const vec w_top = out[DEFLECTION] -= x[RISE], w_bottom = w_top - x[GAP];
      out[LARGEST] = larger(out[LARGEST], larger(larger(w_top, -w_top), larger(w_bottom, -w_bottom)));
      if (ring >= job->first_core_ring) {
        core_shear(in + RING * ring, x, a, h, tau);
        vec sign = choose(tau[1] < 0, all(-1), all(1));
        vec inner = sign * tau[0], middle = sign * tau[1], outer = sign * tau[2];
        vec top = crest(inner, middle, outer);
        top = larger(choose(top > inner, top, middle), larger(outer, -outer));
        out[SHEAR_BEYOND] = larger(larger(out[SHEAR_BEYOND], out[EDGE_SHEAR]), top);
        out[EDGE_SHEAR] = larger(inner, -inner);
      }
      vec state[3 * STATE];
      if (job->probes) recover(in + RING * ring, condensed + CONDENSED * cell, x, a, h, state);
      for (int64_t p = 0; p < job->probes; p++)
        if (job->probe[p].ring == ring) {
          vec *worst = out + OUTPUTS + job->probe[p].mode;
          *worst = larger(*worst, utilisation(in + RING * ring, job->probe + p, probe_data + PROBE * p, state));
        }
      memcpy(x + OUTER, x + INTERIOR, NODAL * sizeof(vec));
    }
}

static int same_cells(const Job *job, const int64_t *cells, int64_t sample) {
  for (int64_t ring = 0; ring < job->rings; ring++)
    if (job->cells[ring * job->samples + sample] != cells[ring]) return 0;
  return 1;
}

/* Samples share a vector only if they have the same cell counts, so none affects another. */
int solve(const Job *job) {
  int64_t outputs = OUTPUTS + job->modes, cells[job->rings], sample[LANES];
  int64_t size = job->inputs + outputs + 1 + (1 + KEPT + CONDENSED) * job->most_cells;
  vec *in = aligned_alloc(sizeof(vec), size * sizeof(vec));
  if (!in) return 1;
  vec *out = in + job->inputs;
  for (int64_t i = 0; i < job->inputs; i++) in[i] = all(job->constant[i]);

  for (int64_t next = 0; next < job->samples;) {
    int used = 0;
    for (int64_t ring = 0; ring < job->rings; ring++)
      cells[ring] = job->cells[ring * job->samples + job->order[next]];
    while (used < LANES && next < job->samples && same_cells(job, cells, job->order[next]))
      sample[used++] = job->order[next++];
    for (int lane = used; lane < LANES; lane++) sample[lane] = sample[0];
    for (int64_t i = 0; i < job->varying; i++)
      for (int lane = 0; lane < LANES; lane++) in[job->varied[i]][lane] = job->values[i * job->samples + sample[lane]];
    solve_lanes(job, cells, in, out + outputs, out);
    for (int64_t k = 0; k < outputs; k++)
      for (int lane = 0; lane < used; lane++) job->out[k * job->samples + sample[lane]] = out[k][lane];
  }
  free(in);
  return 0;
}
