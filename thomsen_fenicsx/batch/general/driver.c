/* The general kernel: either theory under any load, with one sample in each lane of a vector.
 *
 * It knows no mechanics. The matrices and the stresses come as tables, and the failure criteria as
 * generated code. docs/theory/kernels.md explains the whole.
 */
#include "vectors.h"
#include "../inputs.h"
#include "job.h"
#include "generated.h"
#include "work.h"
#include "cell.h"
#include "eliminate.h"
#include "ends.h"
#include "solve.h"
#include "search.h"
#include "stencils.h"
#include "lines.h"
#include "windows.h"

enum { SPARE_VECTORS = 32768 }; /* of memory, for all but the inputs, matrices and fields */

/* Numbers the cells of all rings, and works out their nodes' radii by the formula of Span. */
static void place_nodes(Work *work, const Int *cell_counts) {
  const Job *job = work->job;
  work->first_cell = ALLOCATE_ZEROED(work, Int, job->ring_count + 1);
  for (Int ring = 0; ring < job->ring_count; ring++)
    work->first_cell[ring + 1] = work->first_cell[ring] + cell_counts[ring];
  work->cell_count = work->first_cell[job->ring_count];
  work->nodes = ALLOCATE(work, vec, work->cell_count + 1);
  for (Int ring = 0; ring < job->ring_count; ring++) {
    const Span *span = (const Span *)(work->inputs + job->spans) + ring;
    vec *nodes = work->nodes + work->first_cell[ring];
    vec rising = broadcast(1);
    vec falling = span->whole_ratio;
    for (Int i = 0; i < cell_counts[ring]; i++) {
      nodes[i] = choose(broadcast(i) <= span->rising_cells,
                        span->start + span->rising_scale * (rising - 1),
                        span->end - span->falling_scale * (falling - 1));
      rising *= span->ratio;
      falling /= span->ratio;
    }
    nodes[cell_counts[ring]] = span->end;
  }
}

/* Evaluates every probe and gauge on the solved fields, into the outputs. */
static void read_probes(Work *work) {
  const Probes *probes = &work->job->probes;
  const Strength *strengths = prepare_strengths(work);
  for (Int i = 0; i < probes->line_count; i++) probe_line(work, strengths, probes->lines + i);
  for (Int i = 0; i < probes->box_count; i++) probe_box(work, strengths, probes->boxes + i);
  for (Int i = 0; i < probes->nominal_count; i++)
    probe_nominal(work, strengths, probes->nominals + i);
  for (Int i = 0; i < probes->gauge_count; i++)
    for (int part = 0; part < LOAD_PARTS; part++)
      if (work->job->has_load[part]) read_gauge(work, probes->gauges + i, part);
}

/* Solves the samples that share a vector, from their inputs to their outputs. */
static void solve_lanes(Work *work, const Int *cell_counts) {
  const Job *job = work->job;
  work->outputs = ALLOCATE_ZEROED(work, vec, job->output_count);
  place_nodes(work, cell_counts);
  for (int part = 0; part < LOAD_PARTS; part++)
    if (job->has_load[part])
      work->fields[part] = ALLOCATE_ZEROED(work, Term, work->cell_count * job->probes.term_count);
  for (Int i = 0; i < job->system_count; i++) solve_system(work, job->systems + i);
  read_probes(work);
}

/* Returns how many samples can share a vector, from place `next` in the job's order on. They must
 * all have the same numbers of cells. */
static int count_lanes(const Job *job, Int next) {
  const Int *samples = job->sample_order + next;
  const Int *cell_counts = job->cell_counts + samples[0] * job->ring_count;
  int count = 1;
  for (; count < LANES && next + count < job->sample_count; count++) {
    const Int *other_counts = job->cell_counts + samples[count] * job->ring_count;
    if (memcmp(cell_counts, other_counts, job->ring_count * sizeof(Int))) break;
  }
  return count;
}

/* Solves the samples from place `*done` in the job's order on, and counts them in `*done`, until
 * all are solved or the memory is full. Lanes that are left over repeat a vector's first sample. */
NOINLINE void solve_samples(Work *work, volatile Int *done) {
  const Job *job = work->job;
  const Inputs *inputs = &job->inputs;
  work->inputs = ALLOCATE(work, vec, inputs->count);
  for (Int i = 0; i < inputs->count; i++) work->inputs[i] = broadcast(inputs->constants[i]);
  char *const unused_before = work->unused;
  while (*done < job->sample_count) {
    const Int *samples = job->sample_order + *done;
    const int lane_count = count_lanes(job, *done);
    for (Int i = 0; i < inputs->varying_count; i++) {
      const double *values = inputs->varying_values + i * job->sample_count;
      for (int lane = 0; lane < LANES; lane++)
        work->inputs[inputs->varying[i]][lane] = values[samples[lane < lane_count ? lane : 0]];
    }
    work->unused = unused_before;
    solve_lanes(work, job->cell_counts + samples[0] * job->ring_count);
    for (Int i = 0; i < job->output_count; i++)
      for (int lane = 0; lane < lane_count; lane++)
        job->outputs[i * job->sample_count + samples[lane]] = work->outputs[i][lane];
    *done += lane_count;
  }
}

/* Returns the bytes that the largest sample's matrices and fields take, and some for the rest. */
static size_t estimate_bytes(const Job *job) {
  const size_t field_bytes = LOAD_PARTS * job->probes.term_count * sizeof(Term); /* in one cell */
  size_t most = 0;
  for (Int sample = 0; sample < job->sample_count; sample++)
    for (Int i = 0; i < job->system_count; i++) {
      size_t bytes = 0;
      for (Int ring = 0; ring < job->ring_count; ring++) {
        const size_t matrix_bytes = job->systems[i].rings[ring].plan->entry_count * sizeof(vec);
        bytes += job->cell_counts[sample * job->ring_count + ring] * (matrix_bytes + field_bytes);
      }
      if (bytes > most) most = bytes;
    }
  return most + (job->inputs.count + SPARE_VECTORS) * sizeof(vec);
}

/* Solves samples in this block of memory, and returns when all are done or the block is full. */
static void solve_within(const Job *job, char *memory, size_t bytes, volatile Int *done) {
  Work work = {.job = job, .unused = memory, .end = memory + bytes};
  if (!setjmp(work.when_full)) solve_samples(&work, done);
}

/* Solves every sample of a job, and doubles its memory whenever that proves too small. Returns 1
 * if memory ran out, and otherwise 0. */
int solve(const Job *job) {
  volatile Int done = 0;
  for (size_t bytes = estimate_bytes(job); done < job->sample_count; bytes *= 2) {
    char *memory = aligned_alloc(sizeof(vec), bytes);
    if (!memory) return 1;
    solve_within(job, memory, bytes, &done);
    free(memory);
  }
  return 0;
}
