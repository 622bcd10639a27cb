/* The conditions at the two ends of the radius: the panel's edge, and the insert's bore. */

/* Imposes the edge's Dirichlet conditions on the last cell's matrix, by penalty springs. Their
 * prescribed values go to the loads, so the springs stretch from zero. */
static void hold_edge(const Work *work, const System *system, const Plan *plan, vec *matrix) {
  for (Int j = 0; j < system->node_size; j++) {
    if (!system->held_at_edge[j]) continue;
    const Int unknown = plan->outer_unknowns[j];
    const int32_t *stiffness = row_entries(plan, unknown);
    for (Int load = 0; load < system->load_count; load++) {
      const vec value = work->inputs[system->loads[load].edge_values + j];
      const int32_t *force = row_entries(plan, plan->first_load + load);
      if (!any_lane(value != 0)) continue;
      for (Int i = 0; i < plan->first_load; i++) matrix[force[i]] -= matrix[stiffness[i]] * value;
    }
    matrix[stiffness[unknown]] += PENALTY_STIFFNESS;
  }
}

/* Sums the reactions to one load from the stretch of the edge's springs, into the outputs. Then
 * gives the held unknowns their prescribed values in the last cell's solution. */
static void sum_edge_reactions(Work *work, const System *system, const Plan *plan, Int load,
                               vec *solution) {
  vec *reactions = work->outputs + system->first_reaction + load * system->balance_count;
  const vec *motions = work->inputs + system->edge_motions;
  for (Int j = 0; j < system->node_size; j++) {
    if (!system->held_at_edge[j]) continue;
    const Int unknown = plan->outer_unknowns[j];
    for (Int i = 0; i < system->balance_count; i++)
      reactions[i] += PENALTY_STIFFNESS * solution[unknown] * motions[i * system->node_size + j];
    solution[unknown] = work->inputs[system->loads[load].edge_values + j];
  }
}

/* Solves a small symmetric system by Gaussian elimination. `rows` is [size][size + load_count],
 * with the matrix's upper triangle and then the loads. The solutions take the loads' places. */
static void solve_dense(vec *rows, Int size, Int load_count) {
  const Int width = size + load_count;
  for (Int k = 0; k < size; k++) {
    vec *pivot_row = rows + k * width;
    const vec inverse = invert_pivot(pivot_row[k]);
    for (Int i = k + 1; i < size; i++) {
      const vec multiplier = pivot_row[i] * inverse;
      for (Int j = i; j < width; j++) rows[i * width + j] -= multiplier * pivot_row[j];
      pivot_row[i] = multiplier;
    }
    for (Int j = size; j < width; j++) pivot_row[j] *= inverse;
  }
  for (Int j = size; j < width; j++)
    for (Int k = size - 1; k >= 0; k--)
      for (Int i = k + 1; i < size; i++)
        rows[k * width + j] -= rows[k * width + i] * rows[i * width + j];
}

/* Works out the nodal forces that a displacement of the bore needs. `matrix` is that of the first
 * cell, onto whose inner node the whole panel is condensed. */
static void forces_on_bore(const System *system, const Plan *plan, const vec *matrix,
                           const vec *displacement, vec *restrict forces) {
  const Int bore = plan->first_inner;
  for (Int i = 0; i < system->node_size; i++) forces[i] = broadcast(0);
  for (Int j = 0; j < system->node_size; j++) {
    if (!any_lane(displacement[j] != 0)) continue;
    const int32_t *entries = row_entries(plan, bore + j) + bore;
    for (Int i = 0; i < system->node_size; i++) forces[i] += matrix[entries[i]] * displacement[j];
  }
}

/* The small system at the bore. Its unknowns are the bore's free unknowns, and then the amplitudes
 * of the insert's rigid motions. */
typedef struct {
  const Int *free_unknowns; /* their places in a node */
  Int free_count, size, width;
  vec *rows; /* [size][width], as solve_dense takes them */
} BoreSystem;

/* Fills one column of the bore's system from nodal forces: as they are in the rows of the free
 * unknowns, and as their work in each rigid motion. `on_insert` adds to that work, unless NULL. */
static void fill_bore_column(const Work *work, const System *system, const BoreSystem *bore,
                             Int column, const vec *forces, const vec *on_insert) {
  const vec *motions = work->inputs + system->bore_motions;
  for (Int i = 0; i < bore->free_count; i++)
    bore->rows[i * bore->width + column] = forces[bore->free_unknowns[i]];
  for (Int motion = 0; motion < system->motion_count; motion++) {
    vec resultant = on_insert ? on_insert[motion] : broadcast(0);
    for (Int i = 0; i < system->node_size; i++)
      resultant += motions[motion * system->node_size + i] * forces[i];
    bore->rows[(bore->free_count + motion) * bore->width + column] = resultant;
  }
}

/* Fills the bore's system from the first cell's condensed matrix, and the loads on the bore. */
static void assemble_bore(Work *work, const System *system, const Plan *plan, const vec *matrix,
                          const BoreSystem *bore) {
  const Int first_inner = plan->first_inner;
  vec *forces = ALLOCATE(work, vec, system->node_size);
  for (Int i = 0; i < bore->free_count; i++) {
    const int32_t *entries = row_entries(plan, first_inner + bore->free_unknowns[i]) + first_inner;
    for (Int j = i; j < bore->free_count; j++)
      bore->rows[i * bore->width + j] = matrix[entries[bore->free_unknowns[j]]];
  }
  for (Int motion = 0; motion < system->motion_count; motion++) {
    const vec *displacement = work->inputs + system->bore_motions + motion * system->node_size;
    forces_on_bore(system, plan, matrix, displacement, forces);
    fill_bore_column(work, system, bore, bore->free_count + motion, forces, NULL);
  }
  for (Int number = 0; number < system->load_count; number++) {
    const Load *load = system->loads + number;
    const int32_t *condensed_load = row_entries(plan, plan->first_load + number) + first_inner;
    forces_on_bore(system, plan, matrix, work->inputs + load->bore_values, forces);
    for (Int i = 0; i < system->node_size; i++)
      forces[i] = matrix[condensed_load[i]] + work->inputs[load->bore_forces + i] - forces[i];
    const vec *on_insert = work->inputs + load->motion_forces;
    fill_bore_column(work, system, bore, bore->size + number, forces, on_insert);
  }
}

/* Returns the bore's displacements as [load][unknown of a node], from the first cell's condensed
 * matrix. The held unknowns keep their prescribed values, but follow the insert's rigid motions,
 * whose amplitudes are solved for with the free unknowns. */
static vec *solve_bore(Work *work, const System *system, const Plan *plan, const vec *matrix) {
  const Int node_size = system->node_size;
  Int free_unknowns[node_size];
  BoreSystem bore = {.free_unknowns = free_unknowns};
  for (Int i = 0; i < node_size; i++)
    if (!system->held_at_bore[i]) free_unknowns[bore.free_count++] = i;
  bore.size = bore.free_count + system->motion_count;
  bore.width = bore.size + system->load_count;
  bore.rows = ALLOCATE(work, vec, bore.size * bore.width);
  assemble_bore(work, system, plan, matrix, &bore);
  solve_dense(bore.rows, bore.size, system->load_count);

  const vec *motions = work->inputs + system->bore_motions;
  vec *displacements = ALLOCATE(work, vec, system->load_count * node_size);
  for (Int load = 0; load < system->load_count; load++) {
    vec *displacement = displacements + load * node_size;
    const vec *solved_column = bore.rows + bore.size + load;
    memcpy(displacement, work->inputs + system->loads[load].bore_values, node_size * sizeof(vec));
    for (Int i = 0; i < bore.free_count; i++)
      displacement[free_unknowns[i]] += solved_column[i * bore.width];
    for (Int motion = 0; motion < system->motion_count; motion++) {
      const vec amplitude = solved_column[(bore.free_count + motion) * bore.width];
      for (Int i = 0; i < node_size; i++)
        displacement[i] += amplitude * motions[motion * node_size + i];
    }
  }
  return displacements;
}
