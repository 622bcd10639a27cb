/* One harmonic: the cells are condensed from the edge in to the bore, and then solved back out. */

/* Adds what was condensed onto the inner node of the cell beyond to this cell's outer node. */
APART void add_condensed(const System *system, const Plan *plan_beyond, const vec *beyond,
                         const Plan *plan, vec *restrict matrix) {
  const Int nodal = system->nodal, inner = plan_beyond->first_inner;
  for (Int j = 0; j < nodal + system->loads; j++) {
    const Int is_load = j >= nodal, rows = is_load ? nodal : j + 1;
    const int32_t *from = row_of(plan_beyond, inner + j) + inner;
    const int32_t *to = row_of(plan, is_load ? plan->first_load + j - nodal : plan->outer[j]);
    for (Int i = 0; i < rows; i++) matrix[to[plan->outer[i]]] += beyond[from[i]];
  }
}

static const Material *materials_of(Work *work, const System *system, const Ring *ring) {
  Material *materials = TAKE(Material, ring->plan->pieces);
  for (Int i = 0; i < ring->plan->pieces; i++) {
    const Form *form = ring->plan->piece[i].form;
    const Int *inputs = ring->piece_inputs + i * MOST_LOADS;
    materials[i].stiffness = coefficient_values(work, form->stiffness, inputs[0]);
    for (Int load = 0; load < system->loads; load++)
      materials[i].load[load] = coefficient_values(work, form->load, inputs[load]);
  }
  return materials;
}

/* Returns the eliminated matrix of each cell. */
static vec **condense(Work *work, const System *system) {
  vec **matrices = TAKE(vec *, work->cells);
  Cell *cell = TAKE(Cell, 1);
  const Plan *plan_beyond = NULL;
  for (Int ring = work->job->rings - 1; ring >= 0; ring--) {
    const Plan *plan = system->ring[ring].plan;
    const Material *materials = materials_of(work, system, system->ring + ring);
    const int families = families_of(plan);
    Block *integrals = TAKE(Block, plan->integrals);
    for (Int number = work->first_cell[ring + 1] - 1; number >= work->first_cell[ring]; number--) {
      vec *matrix = matrices[number] = TAKE_ZEROED(vec, plan->entries);
      if (plan_beyond) add_condensed(system, plan_beyond, matrices[number + 1], plan, matrix);
      place_cell(work, number, families, cell);
      integrate(plan, cell, integrals);
      for (Int i = 0; i < plan->pieces; i++) {
        add_stiffness(plan, plan->piece + i, materials[i].stiffness, integrals, matrix);
        for (Int load = 0; load < system->loads; load++) {
          const int32_t *entry = row_of(plan, plan->first_load + load);
          add_load(plan->piece + i, materials[i].load[load], integrals, entry, matrix);
        }
      }
      if (!plan_beyond) hold_edge(work, system, plan, matrix);
      eliminate(plan, matrix);
      plan_beyond = plan;
    }
  }
  return matrices;
}

/* Adds a cell's stresses and displacements to its Legendre terms. `coefficients` is by reader. */
static void read_cell(const Ring *ring, const vec *const *coefficients, const Cell *cell,
                      const vec *solution, Term *terms) {
  for (Int i = 0; i < ring->plan->pieces; i++) {
    const Piece *piece = ring->plan->piece + i;
    vec derivatives[DERIVATIVES * piece->form->fields + 1][POINTS];
    differentiate(piece, cell, solution, derivatives);
    for (Int j = 0; j < ring->readers; j++)
      if (ring->reader[j].piece == i)
        read_table(ring->reader[j].table, coefficients[j], cell, derivatives, terms + ring->reader[j].term);
  }
}

/* Solves a ring's cells outwards. `nodes` has the inner node of its first cell, as [load][nodal],
 * and gets the outer node of its last. */
static void recover_ring(Work *work, const System *system, Int index, vec *const *matrices, vec *nodes) {
  const Ring *ring = system->ring + index;
  const Plan *plan = ring->plan;
  const int families = families_of(plan);
  char *const mark = work->free;
  Cell *cell = TAKE(Cell, 1);
  vec *solution = TAKE_ZEROED(vec, plan->size);
  const vec *coefficients[MOST_LOADS][ring->readers + 1];
  for (Int load = 0; load < system->loads; load++)
    for (Int i = 0; i < ring->readers; i++)
      coefficients[load][i] = coefficient_values(work, ring->reader[i].table->coefficients, ring->reader[i].inputs[load]);

  for (Int number = work->first_cell[index]; number < work->first_cell[index + 1]; number++) {
    place_cell(work, number, families, cell);
    for (Int load = 0; load < system->loads; load++) {
      vec *node = nodes + load * system->nodal;
      memcpy(solution + plan->first_inner, node, system->nodal * sizeof(vec));
      for (Int i = 0; i < system->loads; i++) solution[plan->first_load + i] = all(i == load ? -1 : 0);
      substitute(plan, matrices[number], solution);
      if (number == work->cells - 1) release_edge(work, system, plan, load, solution);
      for (Int i = 0; i < system->nodal; i++) node[i] = solution[plan->outer[i]];
      Term *terms = work->field[system->load[load].part] + number * work->job->terms;
      read_cell(ring, coefficients[load], cell, solution, terms);
    }
  }
  work->free = mark;
}

static void solve_system(Work *work, const System *system) {
  char *const mark = work->free;
  vec **matrices = condense(work, system);
  vec *nodes = solve_bore(work, system, system->ring[0].plan, matrices[0]);
  for (Int ring = 0; ring < work->job->rings; ring++) recover_ring(work, system, ring, matrices, nodes);
  work->free = mark;
}
