/* The axial kernel: Thomsen's theory under axial loads, with one sample in each lane of a vector.
 *
 * These files have only the loops. All the mechanics is in generated.h, which generate.py writes.
 * docs/theory/kernels.md explains the whole.
 */
#include "vectors.h"
#include "../inputs.h"
#include "job.h"
#include "generated.h"
#include "condense.h"
#include "probes.h"

enum { RESPONSE_OUTPUTS = sizeof(Response) / sizeof(vec) };

/* The numbers of the samples that share a vector. Cells are numbered outwards. */
typedef struct {
  vec *inputs;
  vec *outputs;        /* a Response, and then each mode's utilisation */
  vec *nodes;          /* [cell + 1]: radii in mm */
  vec *factors;        /* [cell][FACTOR_ENTRIES] */
  vec *nodal_matrices; /* [cell][NODAL_ENTRIES] */
} Work;

/* Writes the radii of a ring's `cell_count + 1` nodes, by the formula of Span. */
static void place_nodes(const Span *span, Int cell_count, vec *nodes) {
  const vec inverse_ratio = 1 / span->ratio;
  vec rising = broadcast(1);
  vec falling = span->whole_ratio;
  for (Int i = 0; i < cell_count; i++) {
    nodes[i] = choose(broadcast(i) <= span->rising_cells,
                      span->start + span->rising_scale * (rising - 1),
                      span->end - span->falling_scale * (falling - 1));
    rising *= span->ratio;
    falling *= inverse_ratio;
  }
  nodes[cell_count] = span->end;
}

/* Starts the condensed matrix `inside` with the Dirichlet conditions and the loads at the bore. */
static void start_at_bore(const Job *job, const vec *inputs, vec *inside) {
  memset(inside + FACTOR_ENTRIES, 0, (ENTRIES - FACTOR_ENTRIES) * sizeof(vec));
  hold_outer_node(inside, job->held_at_bore);
  for (int i = 0; i < NODAL; i++) {
    const double scale = job->held_at_bore[i] ? PENALTY_STIFFNESS : 1;
    inside[ENTRY(FIRST_OUTER + i, LOAD)] = inputs[job->bore_values + i] * scale;
  }
  inside[TOTAL_LOAD] = inputs[job->bore_force];
}

/* Condenses every cell from the bore out to the edge, and solves for the edge's node, which it
 * leaves as the outer node of `solution`. Returns the number of cells. */
static Int condense_outwards(const Job *job, const Int *cell_counts, const Work *work,
                             vec *solution) {
  vec inside[ENTRIES + 1], coefficients[COEFFICIENTS], edge_factors[ENTRIES];
  start_at_bore(job, work->inputs, inside);
  Int cell = 0;
  for (Int ring = 0; ring < job->ring_count; ring++) {
    const Span *span = (const Span *)(work->inputs + job->rings[ring].span);
    ring_coefficients(work->inputs + job->rings[ring].properties, coefficients);
    place_nodes(span, cell_counts[ring], work->nodes + cell);
    for (const Int stop = cell + cell_counts[ring]; cell < stop; cell++) {
      const vec start = work->nodes[cell];
      vec *factors = work->factors + FACTOR_ENTRIES * cell;
      vec *nodal_matrix = job->probe_count ? work->nodal_matrices + NODAL_ENTRIES * cell : NULL;
      condense_cell(coefficients, start, work->nodes[cell + 1] - start, inside, factors,
                    nodal_matrix);
    }
  }
  hold_outer_node(inside, job->held_at_edge);
  eliminate(inside, FIRST_OUTER, UNKNOWNS, edge_factors);
  back_substitute(edge_factors, FIRST_OUTER, UNKNOWNS, solution);
  return cell;
}

/* Takes one cell's solution into the outputs: the deflections at its inner node, the core's shear,
 * and each probe of its ring. Cells must come from the edge inwards, since w_top is 0 there. */
INLINE void read_cell(const Job *job, const Work *work, Int ring, Int cell, const vec *solution) {
  Response *response = (Response *)work->outputs;
  vec *utilisations = work->outputs + RESPONSE_OUTPUTS;
  const vec *properties = work->inputs + job->rings[ring].properties;
  const vec start = work->nodes[cell];
  const vec length = work->nodes[cell + 1] - start;

  response->deflection -= solution[RISE];
  const vec w_top = response->deflection;
  const vec w_bottom = w_top - solution[INNER_GAP];
  const vec of_either_face = larger(larger(w_top, -w_top), larger(w_bottom, -w_bottom));
  response->largest_deflection = larger(response->largest_deflection, of_either_face);

  if (ring >= job->first_core_ring) {
    vec shear[POINTS];
    core_shear(properties, solution, start, length, shear);
    track_core_shear(shear, response);
  }

  if (!job->probe_count) return;
  Strains strains[POINTS];
  const vec *nodal_matrix = work->nodal_matrices + NODAL_ENTRIES * cell;
  recover_strains(properties, nodal_matrix, solution, start, length, (vec *)strains);
  for (const Probe *probe = job->probes; probe < job->probes + job->probe_count; probe++) {
    if (probe->ring != ring) continue;
    const vec in_cell = probe_cell(probe, work->inputs, properties, strains);
    utilisations[probe->mode] = larger(utilisations[probe->mode], in_cell);
  }
}

/* Solves the samples that share a vector, from their inputs to their outputs. */
static void solve_lanes(const Job *job, const Int *cell_counts, const Work *work) {
  vec solution[UNKNOWNS];
  Int cell = condense_outwards(job, cell_counts, work, solution);
  memset(work->outputs, 0, (RESPONSE_OUTPUTS + job->mode_count) * sizeof(vec));
  for (Int ring = job->ring_count - 1; ring >= 0; ring--)
    for (Int remaining = cell_counts[ring]; remaining; remaining--) {
      cell--;
      back_substitute(work->factors + FACTOR_ENTRIES * cell, 0, FIRST_OUTER, solution);
      read_cell(job, work, ring, cell, solution);
      /* This cell's inner node is the outer node of the next. */
      memcpy(solution + FIRST_OUTER, solution + FIRST_INNER, NODAL * sizeof(vec));
    }
}

/* Tells whether a sample has these numbers of cells in its rings. */
static int has_cell_counts(const Job *job, Int sample, const Int *cell_counts) {
  for (Int ring = 0; ring < job->ring_count; ring++)
    if (job->cell_counts[ring * job->sample_count + sample] != cell_counts[ring]) return 0;
  return 1;
}

/* Chooses the samples for the next vector, from place `next` in the job's order on. Writes their
 * numbers of cells, which are equal, and each lane's sample. Lanes that are left over repeat the
 * first sample. Returns how many lanes have a sample of their own. */
static int choose_lanes(const Job *job, Int next, Int *cell_counts, Int *samples) {
  const Int *waiting = job->sample_order + next;
  for (Int ring = 0; ring < job->ring_count; ring++)
    cell_counts[ring] = job->cell_counts[ring * job->sample_count + waiting[0]];
  int count = 1;
  while (count < LANES && next + count < job->sample_count &&
         has_cell_counts(job, waiting[count], cell_counts))
    count++;
  for (int lane = 0; lane < LANES; lane++) samples[lane] = waiting[lane < count ? lane : 0];
  return count;
}

/* Solves every sample of a job, a vector at a time. Returns 1 if memory ran out, and otherwise 0.
 * Samples share a vector only if they have the same numbers of cells, so none affects another. */
int solve(const Job *job) {
  const Inputs *inputs = &job->inputs;
  const Int output_count = RESPONSE_OUTPUTS + job->mode_count;
  const Int per_cell = 1 + FACTOR_ENTRIES + NODAL_ENTRIES;
  const Int vectors = inputs->count + output_count + 1 + per_cell * job->most_cells;
  vec *memory = aligned_alloc(sizeof(vec), vectors * sizeof(vec));
  if (!memory) return 1;
  Work work = {.inputs = memory};
  work.outputs = work.inputs + inputs->count;
  work.nodes = work.outputs + output_count;
  work.factors = work.nodes + job->most_cells + 1;
  work.nodal_matrices = work.factors + FACTOR_ENTRIES * job->most_cells;
  for (Int i = 0; i < inputs->count; i++) work.inputs[i] = broadcast(inputs->constants[i]);

  Int cell_counts[job->ring_count], samples[LANES];
  for (Int next = 0; next < job->sample_count;) {
    const int lane_count = choose_lanes(job, next, cell_counts, samples);
    for (Int i = 0; i < inputs->varying_count; i++) {
      const double *values = inputs->varying_values + i * job->sample_count;
      for (int lane = 0; lane < LANES; lane++)
        work.inputs[inputs->varying[i]][lane] = values[samples[lane]];
    }
    solve_lanes(job, cell_counts, &work);
    for (Int i = 0; i < output_count; i++)
      for (int lane = 0; lane < lane_count; lane++)
        job->outputs[i * job->sample_count + samples[lane]] = work.outputs[i][lane];
    next += lane_count;
  }
  free(memory);
  return 0;
}
