/* The general kernel: either theory under any load, with one sample in each lane of a vector.
 *
 * It knows no mechanics. The matrices and the stresses come as tables, and the failure criteria as
 * generated code. docs/kernels.md explains the whole.
 */
#include "vectors.h"
#include "job.h"
#include "generated.h"
#include "work.h"
#include "cell.h"
#include "eliminate.h"
#include "ends.h"
#include "solve.h"
#include "search.h"
#include "sampling.h"
#include "lines.h"
#include "windows.h"

/* The nodes of grading.Span, by repeated multiplication. */
static void place_nodes(Work *work, const Int *cells) {
  const Job *job = work->job;
  work->first_cell = TAKE_ZEROED(Int, job->rings + 1);
  for (Int ring = 0; ring < job->rings; ring++) work->first_cell[ring + 1] = work->first_cell[ring] + cells[ring];
  work->cells = work->first_cell[job->rings];
  work->node = TAKE(vec, work->cells + 1);
  for (Int ring = 0; ring < job->rings; ring++) {
    const vec *span = work->in + job->spans + SPAN * ring;
    vec *node = work->node + work->first_cell[ring];
    vec rising = all(1), falling = span[WHOLE_RATIO];
    for (Int i = 0; i < cells[ring]; i++) {
      node[i] = choose(all(i) <= span[RISING_CELLS], span[START] + span[RISING_SCALE] * (rising - 1),
                       span[END] - span[FALLING_SCALE] * (falling - 1));
      rising *= span[RATIO];
      falling /= span[RATIO];
    }
    node[cells[ring]] = span[END];
  }
}

static void solve_lanes(Work *work, const Int *cells) {
  const Job *job = work->job;
  work->out = TAKE_ZEROED(vec, job->outputs);
  place_nodes(work, cells);
  for (int part = 0; part < PARTS; part++)
    if (job->has[part]) work->field[part] = TAKE_ZEROED(Term, work->cells * job->terms);
  for (Int i = 0; i < job->systems; i++) solve_system(work, job->system + i);

  const Strength *strengths = strengths_of(work);
  for (Int i = 0; i < job->lines; i++) probe_line(work, strengths, job->line + i);
  for (Int i = 0; i < job->boxes; i++) probe_box(work, strengths, job->box + i);
  for (Int i = 0; i < job->points; i++) probe_point(work, strengths, job->point + i);
  for (Int i = 0; i < job->gauges; i++)
    for (int part = 0; part < PARTS; part++)
      if (job->has[part]) read_gauge(work, job->gauge + i, part);
}

/* Solves the samples from `*done` on, until the memory is full. Samples share a vector only if
 * they have the same numbers of cells; lanes that are left over repeat the first. */
APART void solve_samples(Work *work, volatile Int *done) {
  const Job *job = work->job;
  work->in = TAKE(vec, job->inputs);
  for (Int i = 0; i < job->inputs; i++) work->in[i] = all(job->constant[i]);
  char *const mark = work->free;
  while (*done < job->samples) {
    const Int *sample = job->order + *done, *cells = job->cells + sample[0] * job->rings;
    int count = 1;
    while (count < LANES && *done + count < job->samples &&
           !memcmp(cells, job->cells + sample[count] * job->rings, job->rings * sizeof(Int)))
      count++;
    for (Int i = 0; i < job->varying; i++)
      for (int lane = 0; lane < LANES; lane++)
        work->in[job->varied[i]][lane] = job->values[i * job->samples + sample[lane < count ? lane : 0]];
    work->free = mark;
    solve_lanes(work, cells);
    for (Int i = 0; i < job->outputs; i++)
      for (int lane = 0; lane < count; lane++) job->out[i * job->samples + sample[lane]] = work->out[i][lane];
    *done += count;
  }
}

/* The bytes that the matrices and the fields of the largest sample take, and some for the rest. */
static size_t likely_bytes(const Job *job) {
  size_t most = 0;
  for (Int sample = 0; sample < job->samples; sample++)
    for (const System *system = job->system; system < job->system + job->systems; system++) {
      size_t bytes = 0;
      for (Int ring = 0; ring < job->rings; ring++)
        bytes += job->cells[sample * job->rings + ring] *
                 (system->ring[ring].plan->entries * sizeof(vec) + PARTS * job->terms * sizeof(Term));
      if (bytes > most) most = bytes;
    }
  return most + (job->inputs + 32768) * sizeof(vec);
}

static void solve_within(const Job *job, char *memory, size_t bytes, volatile Int *done) {
  Work work = {.job = job, .free = memory, .end = memory + bytes};
  if (!setjmp(work.when_full)) solve_samples(&work, done);
}

int solve(const Job *job) {
  volatile Int done = 0;
  for (size_t bytes = likely_bytes(job); done < job->samples; bytes *= 2) {
    char *memory = aligned_alloc(sizeof(vec), bytes);
    if (!memory) return 1;
    solve_within(job, memory, bytes, &done);
    free(memory);
  }
  return 0;
}
