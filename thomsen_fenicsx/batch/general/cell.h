/* One cell: assembling its matrix, and reading stresses from its solution. */

/* Everything is at the Gauss points. */
typedef struct {
  vec shape[FAMILIES][DERIVATIVES][SHAPES][POINTS];
  vec power[POWERS][POINTS]; /* of the radius */
  vec weight[POINTS];
} Cell;

typedef struct { vec of[SHAPES][SHAPES]; } Block;

/* The values of a piece's coefficients, which are the same in all cells of a ring. */
typedef struct { const vec *stiffness, *load[MOST_LOADS]; } Material;

static inline const int32_t *row_of(const Plan *plan, Int unknown) { return plan->entry + unknown * plan->size; }

/* A bit for each family of shape functions that the plan uses. */
static int families_of(const Plan *plan) {
  int families = 0;
  for (Int i = 0; i < plan->integrals; i++)
    families |= 1 << plan->integral[i].family[0] | 1 << plan->integral[i].family[1];
  return families;
}

APART void place_cell(const Work *work, Int number, int families, Cell *restrict cell) {
  const UnitCell *unit = work->job->unit_cell;
  const vec start = work->node[number], length = work->node[number + 1] - start;
  const int zeroth = POWERS / 2;
  for (int q = 0; q < POINTS; q++) {
    const vec r = start + unit->point[q] * length, per_r = 1 / r;
    cell->weight[q] = unit->weight[q] * length;
    cell->power[zeroth][q] = all(1);
    UNROLLED (int i = 1; i <= zeroth; i++) {
      cell->power[zeroth + i][q] = cell->power[zeroth + i - 1][q] * r;
      cell->power[zeroth - i][q] = cell->power[zeroth - i + 1][q] * per_r;
    }
  }
  const vec per_length = 1 / length;
  for (int family = 0; family < FAMILIES; family++)
    for (int i = 0; i < SHAPES && families >> family & 1; i++) {
      vec scale = unit->is_slope[family][i] ? length : all(1);
      UNROLLED (int d = 0; d < DERIVATIVES; d++, scale *= per_length)
        UNROLLED (int q = 0; q < POINTS; q++)
          cell->shape[family][d][i][q] = unit->shape[family][d][i][q] * scale;
    }
}

APART void integrate(const Plan *plan, const Cell *cell, Block *restrict integrals) {
  for (Int k = 0; k < plan->integrals; k++) {
    const Integral *integral = plan->integral + k;
    const vec(*rows)[POINTS] = cell->shape[integral->family[0]][integral->derivative[0]];
    const vec(*columns)[POINTS] = cell->shape[integral->family[1]][integral->derivative[1]];
    vec weight[POINTS];
    UNROLLED (int q = 0; q < POINTS; q++) weight[q] = cell->weight[q] * cell->power[integral->power][q];
    for (int i = 0; i < SHAPES; i++) {
      vec row[POINTS];
      UNROLLED (int q = 0; q < POINTS; q++) row[q] = rows[i][q] * weight[q];
      UNROLLED (int j = 0; j < SHAPES; j++) {
        vec sum = row[0] * columns[j][0];
        UNROLLED (int q = 1; q < POINTS; q++) sum += row[q] * columns[j][q];
        integrals[k].of[i][j] = sum;
      }
    }
  }
}

enum { ROWS_AT_ONCE = REGISTERS / 2 / SHAPES }; /* of a block: their sums fill half the registers */

/* Only the upper triangle is stored, so a field's block with itself adds only that half. */
INLINE void add_block(const Plan *plan, const Piece *piece, Int block, const vec *coefficient,
                      const Block *integrals, vec *restrict matrix, const int is_diagonal) {
  const Form *form = piece->form;
  const int32_t *rows = piece->unknown + SHAPES * form->row_field[block];
  const int32_t *columns = piece->unknown + SHAPES * form->column_field[block];
  UNROLLED (int first = 0; first < SHAPES; first += ROWS_AT_ONCE) {
    vec sum[ROWS_AT_ONCE][SHAPES] = {{{0}}};
    for (Int term = form->first_term[block]; term < form->first_term[block + 1]; term++) {
      const Block *integral = integrals + piece->term_integral[term];
      UNROLLED (int i = 0; i < ROWS_AT_ONCE; i++)
        UNROLLED (int j = 0; j < SHAPES; j++)
          if (!is_diagonal || j >= first + i) sum[i][j] += coefficient[term] * integral->of[first + i][j];
    }
    UNROLLED (int i = 0; i < ROWS_AT_ONCE; i++) {
      const int32_t *entry = row_of(plan, rows[first + i]);
      UNROLLED (int j = 0; j < SHAPES; j++)
        if (!is_diagonal || j >= first + i) matrix[entry[columns[j]]] += sum[i][j];
    }
  }
}

APART void add_stiffness(const Plan *plan, const Piece *piece, const vec *coefficient,
                         const Block *integrals, vec *restrict matrix) {
  const Form *form = piece->form;
  for (Int block = 0; block < form->blocks; block++) {
    if (form->row_field[block] == form->column_field[block])
      add_block(plan, piece, block, coefficient, integrals, matrix, 1);
    else
      add_block(plan, piece, block, coefficient, integrals, matrix, 0);
  }
}

/* `entry` is the plan's row for the load. */
static void add_load(const Piece *piece, const vec *coefficient, const Block *integrals,
                     const int32_t *entry, vec *restrict matrix) {
  const Form *form = piece->form;
  for (Int term = 0; term < form->load->count; term++) {
    if (!any(coefficient[term] != 0)) continue;
    const int32_t *rows = piece->unknown + SHAPES * form->loaded_field[term];
    const Block *integral = integrals + piece->load_integral[term];
    UNROLLED (int i = 0; i < SHAPES; i++) matrix[entry[rows[i]]] += coefficient[term] * integral->of[i][0];
  }
}

/* The derivatives of a piece's fields, as [field * DERIVATIVES + order][point], and then 1. */
APART void differentiate(const Piece *piece, const Cell *cell, const vec *solution,
                         vec (*restrict derivatives)[POINTS]) {
  const Form *form = piece->form;
  for (Int field = 0; field < form->fields; field++) {
    vec value[SHAPES];
    UNROLLED (int i = 0; i < SHAPES; i++) value[i] = solution[piece->unknown[SHAPES * field + i]];
    for (Int d = 0; d < form->derivatives; d++) {
      const vec(*shape)[POINTS] = cell->shape[form->family[field]][d];
      UNROLLED (int q = 0; q < POINTS; q++) {
        vec sum = value[0] * shape[0][q];
        UNROLLED (int i = 1; i < SHAPES; i++) sum += value[i] * shape[i][q];
        derivatives[DERIVATIVES * field + d][q] = sum;
      }
    }
  }
  UNROLLED (int q = 0; q < POINTS; q++) derivatives[DERIVATIVES * form->fields][q] = all(1);
}

/* Adds the table's outputs to the Legendre terms. */
APART void read_table(const Table *table, const vec *coefficient, const Cell *cell,
                      const vec (*derivatives)[POINTS], Term *restrict terms) {
  for (Int output = 0; output < table->outputs; output++) {
    vec sum[POINTS] = {{0}};
    for (Int term = table->first_term[output]; term < table->first_term[output + 1]; term++) {
      const vec *power = cell->power[table->power[term]];
      const vec *derivative = derivatives[table->derivative[term]];
      UNROLLED (int q = 0; q < POINTS; q++) sum[q] += coefficient[term] * power[q] * derivative[q];
    }
    vec *to = (vec *)terms + POINTS * table->slot[output];
    UNROLLED (int q = 0; q < POINTS; q++) to[q] += sum[q];
  }
}
