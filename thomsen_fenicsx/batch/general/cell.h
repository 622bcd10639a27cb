/* One cell: assembling its matrix, and recovering stresses from its solution.
 * Throughout, q counts the cell's Gauss points, and i and j its shape functions. */

/* A cell's shape functions, the powers of its radius, and its weights, all at its Gauss points. */
typedef struct {
  vec shape[FAMILIES][DERIVATIVES][SHAPES][POINTS];
  vec power[POWERS][POINTS];
  vec weight[POINTS];
} Cell;

/* The value of an Integral for each pair of shape functions. */
typedef struct { vec of[SHAPES][SHAPES]; } Block;

/* The values of a piece's coefficients, which are the same in all cells of a ring. */
typedef struct { const vec *stiffness, *load[MOST_LOADS]; } Material;

/* Returns where each entry in one unknown's row of a cell's matrix is stored, by column. */
static inline const int32_t *row_entries(const Plan *plan, Int unknown) {
  return plan->entries + unknown * plan->size;
}

/* Returns a bit for each family of shape functions that a plan uses. */
static int families_in_use(const Plan *plan) {
  int families = 0;
  for (Int i = 0; i < plan->integral_count; i++)
    families |= 1 << plan->integrals[i].row_family | 1 << plan->integrals[i].column_family;
  return families;
}

/* Maps the unit cell onto the cell with this number. Only the shape functions of the families
 * whose bits are set in `families` are worked out. */
NOINLINE void map_cell(const Work *work, Int number, int families, Cell *restrict cell) {
  const UnitCell *unit = work->job->unit_cell;
  const vec start = work->nodes[number];
  const vec length = work->nodes[number + 1] - start;
  const int zeroth = POWERS / 2; /* the index of r^0 */
  for (int q = 0; q < POINTS; q++) {
    const vec r = start + unit->point[q] * length;
    const vec per_r = 1 / r;
    cell->weight[q] = unit->weight[q] * length;
    cell->power[zeroth][q] = broadcast(1);
    UNROLLED (int n = 1; n <= zeroth; n++) {
      cell->power[zeroth + n][q] = cell->power[zeroth + n - 1][q] * r;
      cell->power[zeroth - n][q] = cell->power[zeroth - n + 1][q] * per_r;
    }
  }
  const vec per_length = 1 / length;
  for (int family = 0; family < FAMILIES; family++) {
    if (!(families >> family & 1)) continue;
    for (int i = 0; i < SHAPES; i++) {
      vec scale = unit->is_slope[family][i] ? length : broadcast(1);
      UNROLLED (int order = 0; order < DERIVATIVES; order++, scale *= per_length)
        UNROLLED (int q = 0; q < POINTS; q++)
          cell->shape[family][order][i][q] = unit->shape[family][order][i][q] * scale;
    }
  }
}

/* Works out each of a plan's integrals over a cell, by Gauss's rule. */
NOINLINE void integrate(const Plan *plan, const Cell *cell, Block *restrict integrals) {
  for (Int k = 0; k < plan->integral_count; k++) {
    const Integral *integral = plan->integrals + k;
    const vec(*rows)[POINTS] = cell->shape[integral->row_family][integral->row_derivative];
    const vec(*columns)[POINTS] = cell->shape[integral->column_family][integral->column_derivative];
    vec weight[POINTS];
    UNROLLED (int q = 0; q < POINTS; q++)
      weight[q] = cell->weight[q] * cell->power[integral->power][q];
    for (int i = 0; i < SHAPES; i++) {
      vec weighted_row[POINTS];
      UNROLLED (int q = 0; q < POINTS; q++) weighted_row[q] = rows[i][q] * weight[q];
      UNROLLED (int j = 0; j < SHAPES; j++) {
        vec sum = weighted_row[0] * columns[j][0];
        UNROLLED (int q = 1; q < POINTS; q++) sum += weighted_row[q] * columns[j][q];
        integrals[k].of[i][j] = sum;
      }
    }
  }
}

enum { ROWS_AT_ONCE = REGISTERS / 2 / SHAPES }; /* of a block: their sums fill half the registers */

/* Adds one block of a piece's form to a cell's matrix, as a sum of coefficients times integrals.
 * Only the upper triangle is stored, so a field's block with itself adds only that half. */
INLINE void add_block(const Plan *plan, const Piece *piece, Int block, const vec *coefficients,
                      const Block *integrals, vec *restrict matrix, const int is_diagonal) {
  const Form *form = piece->form;
  const int32_t *rows = piece->unknowns + SHAPES * form->row_field[block];
  const int32_t *columns = piece->unknowns + SHAPES * form->column_field[block];
  UNROLLED (int first = 0; first < SHAPES; first += ROWS_AT_ONCE) {
    vec sum[ROWS_AT_ONCE][SHAPES] = {{{0}}};
    for (Int term = form->first_term[block]; term < form->first_term[block + 1]; term++) {
      const Block *integral = integrals + piece->term_integrals[term];
      UNROLLED (int i = 0; i < ROWS_AT_ONCE; i++)
        UNROLLED (int j = 0; j < SHAPES; j++)
          if (!is_diagonal || j >= first + i)
            sum[i][j] += coefficients[term] * integral->of[first + i][j];
    }
    UNROLLED (int i = 0; i < ROWS_AT_ONCE; i++) {
      const int32_t *entries = row_entries(plan, rows[first + i]);
      UNROLLED (int j = 0; j < SHAPES; j++)
        if (!is_diagonal || j >= first + i) matrix[entries[columns[j]]] += sum[i][j];
    }
  }
}

/* Adds every block of a piece's form to a cell's matrix. */
NOINLINE void add_stiffness(const Plan *plan, const Piece *piece, const vec *coefficients,
                            const Block *integrals, vec *restrict matrix) {
  const Form *form = piece->form;
  for (Int block = 0; block < form->block_count; block++) {
    /* Two calls, so that each copy of add_block is compiled with a constant `is_diagonal`. */
    if (form->row_field[block] == form->column_field[block])
      add_block(plan, piece, block, coefficients, integrals, matrix, 1);
    else
      add_block(plan, piece, block, coefficients, integrals, matrix, 0);
  }
}

/* Adds a piece's load to a cell's matrix. `load_entries` says where its column is stored. */
static void add_load(const Piece *piece, const vec *coefficients, const Block *integrals,
                     const int32_t *load_entries, vec *restrict matrix) {
  const Form *form = piece->form;
  for (Int term = 0; term < form->load->count; term++) {
    if (!any_lane(coefficients[term] != 0)) continue;
    const int32_t *rows = piece->unknowns + SHAPES * form->loaded_field[term];
    const Block *integral = integrals + piece->load_integrals[term];
    UNROLLED (int i = 0; i < SHAPES; i++)
      matrix[load_entries[rows[i]]] += coefficients[term] * integral->of[i][0];
  }
}

/* Works out the derivatives of a piece's fields from a cell's solution, as
 * [field * DERIVATIVES + order][point]. A row of ones follows, for terms that have no field. */
NOINLINE void differentiate(const Piece *piece, const Cell *cell, const vec *solution,
                            vec (*restrict derivatives)[POINTS]) {
  const Form *form = piece->form;
  for (Int field = 0; field < form->field_count; field++) {
    vec values[SHAPES];
    UNROLLED (int i = 0; i < SHAPES; i++) values[i] = solution[piece->unknowns[SHAPES * field + i]];
    for (Int order = 0; order < form->derivative_count; order++) {
      const vec(*shape)[POINTS] = cell->shape[form->family[field]][order];
      UNROLLED (int q = 0; q < POINTS; q++) {
        vec sum = values[0] * shape[0][q];
        UNROLLED (int i = 1; i < SHAPES; i++) sum += values[i] * shape[i][q];
        derivatives[DERIVATIVES * field + order][q] = sum;
      }
    }
  }
  UNROLLED (int q = 0; q < POINTS; q++)
    derivatives[DERIVATIVES * form->field_count][q] = broadcast(1);
}

/* Evaluates a table of stresses or displacements in a cell, and adds it to the Legendre terms. */
NOINLINE void apply_table(const Table *table, const vec *coefficients, const Cell *cell,
                          const vec (*derivatives)[POINTS], Term *restrict legendre_terms) {
  for (Int output = 0; output < table->output_count; output++) {
    vec sum[POINTS] = {{0}};
    for (Int term = table->first_term[output]; term < table->first_term[output + 1]; term++) {
      const vec *power = cell->power[table->power[term]];
      const vec *derivative = derivatives[table->derivative[term]];
      UNROLLED (int q = 0; q < POINTS; q++) sum[q] += coefficients[term] * power[q] * derivative[q];
    }
    vec *component = (vec *)legendre_terms + POINTS * table->slot[output];
    UNROLLED (int q = 0; q < POINTS; q++) component[q] += sum[q];
  }
}
