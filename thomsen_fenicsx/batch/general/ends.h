/* The conditions at the two ends of the radius: the panel's edge, and the insert's bore. */

/* Springs hold the edge. Its prescribed values go to the loads, so the springs stretch from zero. */
static void hold_edge(const Work *work, const System *system, const Plan *plan, vec *matrix) {
  for (Int j = 0; j < system->nodal; j++) {
    if (!system->held_at_edge[j]) continue;
    const Int held = plan->outer[j];
    const int32_t *stiffness = row_of(plan, held);
    for (Int load = 0; load < system->loads; load++) {
      const vec value = work->in[system->load[load].edge_values + j];
      const int32_t *force = row_of(plan, plan->first_load + load);
      if (!any(value != 0)) continue;
      for (Int i = 0; i < plan->first_load; i++) matrix[force[i]] -= matrix[stiffness[i]] * value;
    }
    matrix[stiffness[held]] += HOLD;
  }
}

/* Sums the reactions from the stretch of the springs, and gives the edge its prescribed values. */
static void release_edge(Work *work, const System *system, const Plan *plan, Int load, vec *solution) {
  vec *reactions = work->out + system->reactions + load * system->balances;
  for (Int j = 0; j < system->nodal; j++) {
    if (!system->held_at_edge[j]) continue;
    vec *edge = solution + plan->outer[j];
    for (Int i = 0; i < system->balances; i++)
      reactions[i] += HOLD * *edge * work->in[system->edge_motions + i * system->nodal + j];
    *edge = work->in[system->load[load].edge_values + j];
  }
}

/* Solves a small symmetric system, of which `rows` has the upper triangle and then the loads.
 * The solutions take the loads' places. */
static void solve_dense(vec *rows, Int size, Int loads) {
  const Int width = size + loads;
  for (Int k = 0; k < size; k++) {
    vec *pivot_row = rows + k * width;
    const vec inverse = inverse_of(pivot_row[k]);
    for (Int i = k + 1; i < size; i++) {
      const vec multiplier = pivot_row[i] * inverse;
      for (Int j = i; j < width; j++) rows[i * width + j] -= multiplier * pivot_row[j];
      pivot_row[i] = multiplier;
    }
    for (Int j = size; j < width; j++) pivot_row[j] *= inverse;
  }
  for (Int j = size; j < width; j++)
    for (Int k = size - 1; k >= 0; k--)
      for (Int i = k + 1; i < size; i++) rows[k * width + j] -= rows[k * width + i] * rows[i * width + j];
}

/* The forces that a displacement of the bore needs, from the condensed matrix of the first cell. */
static void bore_forces(const System *system, const Plan *plan, const vec *matrix,
                        const vec *displacement, vec *restrict forces) {
  const Int bore = plan->first_inner;
  for (Int i = 0; i < system->nodal; i++) forces[i] = all(0);
  for (Int j = 0; j < system->nodal; j++) {
    if (!any(displacement[j] != 0)) continue;
    const int32_t *entry = row_of(plan, bore + j) + bore;
    for (Int i = 0; i < system->nodal; i++) forces[i] += matrix[entry[i]] * displacement[j];
  }
}

/* Returns the bore's displacements as [load][nodal]. Its held unknowns keep their prescribed values,
 * but follow the insert's rigid motions, whose amplitudes are solved for with the free unknowns. */
static vec *solve_bore(Work *work, const System *system, const Plan *plan, const vec *matrix) {
  const Int nodal = system->nodal, bore = plan->first_inner;
  const vec *motions = work->in + system->bore_motions;
  Int free[nodal], count = 0;
  for (Int i = 0; i < nodal; i++)
    if (!system->held_at_bore[i]) free[count++] = i;
  const Int size = count + system->motions, width = size + system->loads;
  vec *rows = TAKE(vec, size * width), *forces = TAKE(vec, nodal);
  for (Int i = 0; i < count; i++)
    for (Int j = i; j < count; j++) rows[i * width + j] = matrix[row_of(plan, bore + free[i])[bore + free[j]]];

  for (Int column = count; column < width; column++) {
    const Load *load = column < size ? NULL : system->load + column - size;
    if (load) {
      const int32_t *condensed_load = row_of(plan, plan->first_load + column - size) + bore;
      bore_forces(system, plan, matrix, work->in + load->bore_values, forces);
      for (Int i = 0; i < nodal; i++)
        forces[i] = matrix[condensed_load[i]] + work->in[load->bore_forces + i] - forces[i];
    } else {
      bore_forces(system, plan, matrix, motions + (column - count) * nodal, forces);
    }
    for (Int i = 0; i < count; i++) rows[i * width + column] = forces[free[i]];
    for (Int motion = 0; motion < system->motions; motion++) {
      vec resultant = load ? work->in[load->motion_forces + motion] : all(0);
      for (Int i = 0; i < nodal; i++) resultant += motions[motion * nodal + i] * forces[i];
      rows[(count + motion) * width + column] = resultant;
    }
  }
  solve_dense(rows, size, system->loads);

  vec *displacements = TAKE(vec, system->loads * nodal);
  for (Int load = 0; load < system->loads; load++) {
    vec *displacement = displacements + load * nodal;
    const vec *solved = rows + size + load;
    memcpy(displacement, work->in + system->load[load].bore_values, nodal * sizeof(vec));
    for (Int i = 0; i < count; i++) displacement[free[i]] += solved[i * width];
    for (Int motion = 0; motion < system->motions; motion++)
      for (Int i = 0; i < nodal; i++) displacement[i] += solved[(count + motion) * width] * motions[motion * nodal + i];
  }
  return displacements;
}
