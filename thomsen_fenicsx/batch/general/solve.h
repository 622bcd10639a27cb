/* One harmonic: the cells are condensed from the edge in to the bore, and then solved back out. */

/* Adds the stiffness and the loads that were condensed onto the inner node of the cell beyond to
 * the outer node of this cell's matrix. */
NOINLINE void add_cell_beyond(const System *system, const Plan *plan_beyond,
                              const vec *matrix_beyond, const Plan *plan, vec *restrict matrix) {
  const Int node_size = system->node_size;
  const Int first_inner = plan_beyond->first_inner;
  for (Int j = 0; j < node_size + system->load_count; j++) {
    const Int is_load = j >= node_size;
    const Int row_count = is_load ? node_size : j + 1;
    const Int column = is_load ? plan->first_load + j - node_size : plan->outer_unknowns[j];
    const int32_t *from = row_entries(plan_beyond, first_inner + j) + first_inner;
    const int32_t *to = row_entries(plan, column);
    for (Int i = 0; i < row_count; i++)
      matrix[to[plan->outer_unknowns[i]]] += matrix_beyond[from[i]];
  }
}

/* Returns the coefficients of the stiffness and of the loads, for each piece of a ring's cells. */
static const Material *evaluate_materials(Work *work, const System *system, const Ring *ring) {
  Material *materials = ALLOCATE(work, Material, ring->plan->piece_count);
  for (Int i = 0; i < ring->plan->piece_count; i++) {
    const Form *form = ring->plan->pieces[i].form;
    const Input *inputs = ring->piece_inputs + i * MOST_LOADS;
    materials[i].stiffness = evaluate_coefficients(work, form->stiffness, inputs[0]);
    for (Int load = 0; load < system->load_count; load++)
      materials[i].load[load] = evaluate_coefficients(work, form->load, inputs[load]);
  }
  return materials;
}

/* Adds the stiffness and the loads of every piece to a cell's matrix, from the cell's integrals. */
static void assemble_cell(const System *system, const Plan *plan, const Material *materials,
                          const Block *integrals, vec *matrix) {
  for (Int i = 0; i < plan->piece_count; i++) {
    add_stiffness(plan, plan->pieces + i, materials[i].stiffness, integrals, matrix);
    for (Int load = 0; load < system->load_count; load++) {
      const int32_t *load_entries = row_entries(plan, plan->first_load + load);
      add_load(plan->pieces + i, materials[i].load[load], integrals, load_entries, matrix);
    }
  }
}

/* Assembles every cell from the edge inwards, and condenses it onto its inner node with all the
 * cells beyond. Returns the eliminated matrix of each cell. */
static vec **condense_inwards(Work *work, const System *system) {
  vec **matrices = ALLOCATE(work, vec *, work->cell_count);
  Cell *cell = ALLOCATE(work, Cell, 1);
  const Plan *plan_beyond = NULL; /* there is no cell beyond the edge */
  for (Int ring = work->job->ring_count - 1; ring >= 0; ring--) {
    const Plan *plan = system->rings[ring].plan;
    const Material *materials = evaluate_materials(work, system, system->rings + ring);
    const int families = families_in_use(plan);
    Block *integrals = ALLOCATE(work, Block, plan->integral_count);
    for (Int number = work->first_cell[ring + 1] - 1; number >= work->first_cell[ring]; number--) {
      vec *matrix = ALLOCATE_ZEROED(work, vec, plan->entry_count);
      matrices[number] = matrix;
      if (plan_beyond) add_cell_beyond(system, plan_beyond, matrices[number + 1], plan, matrix);
      map_cell(work, number, families, cell);
      integrate(plan, cell, integrals);
      assemble_cell(system, plan, materials, integrals, matrix);
      if (!plan_beyond) hold_edge(work, system, plan, matrix);
      eliminate(plan, matrix);
      plan_beyond = plan;
    }
  }
  return matrices;
}

/* Adds the stresses and displacements of a cell's solution to its Legendre terms. `coefficients`
 * has the values for each of the ring's recoveries. */
static void recover_cell(const Ring *ring, const vec *const *coefficients, const Cell *cell,
                         const vec *solution, Term *terms) {
  for (Int i = 0; i < ring->plan->piece_count; i++) {
    const Piece *piece = ring->plan->pieces + i;
    vec derivatives[DERIVATIVES * piece->form->field_count + 1][POINTS];
    differentiate(piece, cell, solution, derivatives);
    for (Int j = 0; j < ring->recovery_count; j++) {
      const Recovery *recovery = ring->recoveries + j;
      if (recovery->piece != i) continue;
      Term *of_layer = terms + recovery->first_term;
      apply_table(recovery->table, coefficients[j], cell, derivatives, of_layer);
    }
  }
}

/* Solves a ring's cells outwards, and keeps their stresses and displacements in `work->fields`.
 * `node_values` is [load][unknown of a node]. It comes with the values at the ring's inner radius,
 * and gets those at its outer radius. */
static void recover_ring(Work *work, const System *system, Int ring_number, vec *const *matrices,
                         vec *node_values) {
  const Ring *ring = system->rings + ring_number;
  const Plan *plan = ring->plan;
  const int families = families_in_use(plan);
  char *const unused_before = work->unused;
  Cell *cell = ALLOCATE(work, Cell, 1);
  vec *solution = ALLOCATE_ZEROED(work, vec, plan->size);
  const vec *coefficients[MOST_LOADS][ring->recovery_count + 1];
  for (Int load = 0; load < system->load_count; load++)
    for (Int i = 0; i < ring->recovery_count; i++) {
      const Recovery *recovery = ring->recoveries + i;
      coefficients[load][i] =
          evaluate_coefficients(work, recovery->table->coefficients, recovery->inputs[load]);
    }

  const Int stop = work->first_cell[ring_number + 1];
  for (Int number = work->first_cell[ring_number]; number < stop; number++) {
    map_cell(work, number, families, cell);
    for (Int load = 0; load < system->load_count; load++) {
      vec *node = node_values + load * system->node_size;
      memcpy(solution + plan->first_inner, node, system->node_size * sizeof(vec));
      for (Int i = 0; i < system->load_count; i++)
        solution[plan->first_load + i] = broadcast(i == load ? -1 : 0);
      back_substitute(plan, matrices[number], solution);
      if (number == work->cell_count - 1) sum_edge_reactions(work, system, plan, load, solution);
      for (Int i = 0; i < system->node_size; i++) node[i] = solution[plan->outer_unknowns[i]];
      Term *terms = work->fields[system->loads[load].part] + number * work->job->probes.term_count;
      recover_cell(ring, coefficients[load], cell, solution, terms);
    }
  }
  work->unused = unused_before;
}

/* Solves one harmonic for all its loads, and adds its stresses and displacements to the fields. */
static void solve_system(Work *work, const System *system) {
  char *const unused_before = work->unused;
  vec **matrices = condense_inwards(work, system);
  vec *node_values = solve_bore(work, system, system->rings[0].plan, matrices[0]);
  for (Int ring = 0; ring < work->job->ring_count; ring++)
    recover_ring(work, system, ring, matrices, node_values);
  work->unused = unused_before;
}
