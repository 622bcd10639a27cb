/* Static condensation of the axial kernel's cells, and back substitution.
 *
 * A cell's unknowns are those of its interior, of its inner node and of its outer node, in that
 * order, which is also the order of elimination. axial/cell.py lists them.
 */
enum {
  FIRST_INNER = INTERIOR,
  FIRST_OUTER = INTERIOR + NODAL,
  RISE = INTERIOR - 1,         /* the last interior unknown: the rise of w_top across the cell */
  INNER_GAP = FIRST_OUTER - 1, /* the last unknown of the inner node: w_top - w_bottom */
  LOAD = UNKNOWNS              /* the column that holds the load */
};

/* A cell's matrix is stored as its upper triangle, row by row, and each row ends in its load. One
 * more entry follows: the cell's total axial load. */
#define ROW_START(i) ((i) * (2 * UNKNOWNS + 3 - (i)) / 2)
#define ENTRY(i, j) (ROW_START(i) + (j) - (i))
enum {
  ENTRIES = ROW_START(UNKNOWNS),
  TOTAL_LOAD = ENTRIES,
  FACTOR_ENTRIES = ROW_START(FIRST_OUTER),         /* in the rows that a cell eliminates */
  NODAL_ENTRIES = ENTRIES - ROW_START(FIRST_INNER) /* in the rows of its two nodes */
};

/* Eliminates the unknowns from `first` up to `stop` from a matrix, and writes their rows of L^T to
 * `factors`. This is L D L^T with no pivoting, which a quasi-definite matrix allows. */
INLINE void eliminate(vec *restrict matrix, int first, int stop, vec *restrict factors) {
  UNROLLED (int k = first; k < stop; k++) {
    const vec inverse_pivot = 1 / matrix[ROW_START(k)];
    const vec *pivot_row = matrix + ENTRY(k, 0);
    UNROLLED (int i = k + 1; i <= LOAD; i++) {
      const vec factor = pivot_row[i] * inverse_pivot;
      factors[ENTRY(k, i)] = factor;
      if (i < LOAD)
        UNROLLED (int j = i; j <= LOAD; j++) matrix[ENTRY(i, j)] -= factor * pivot_row[j];
    }
  }
}

/* Solves for the unknowns from `first` up to `stop`. `solution` already holds all later ones. */
INLINE void back_substitute(const vec *restrict factors, int first, int stop,
                            vec *restrict solution) {
  UNROLLED (int k = stop - 1; k >= first; k--) {
    vec sum = factors[ENTRY(k, LOAD)];
    UNROLLED (int j = UNKNOWNS - 1; j > k; j--) sum -= factors[ENTRY(k, j)] * solution[j];
    solution[k] = sum;
  }
}

/* Assembles one cell, adds the cells inside it, and condenses them all onto its outer node.
 *
 * `inside` holds the cells that are condensed so far, and is updated. It is laid out as a matrix,
 * of which only the outer node's rows are used. Its TOTAL_LOAD acts at this cell's inner end.
 * `factors` gets what back substitution needs. Unless it is NULL, `nodal_matrix` gets the matrix
 * of this cell alone on its two nodes, from which the forces at its ends follow. */
static void condense_cell(const vec *restrict coefficients, vec start, vec length,
                          vec *restrict inside, vec *restrict factors, vec *restrict nodal_matrix) {
  vec matrix[ENTRIES + 1];
  assemble(coefficients, start, length, matrix);
  matrix[ENTRY(RISE, LOAD)] -= inside[TOTAL_LOAD];
  inside[TOTAL_LOAD] += matrix[TOTAL_LOAD];
  eliminate(matrix, 0, FIRST_INNER, factors);
  if (nodal_matrix)
    UNROLLED (int i = 0; i < NODAL_ENTRIES; i++)
      nodal_matrix[i] = matrix[ROW_START(FIRST_INNER) + i];

  /* The outer node of the cells inside is this cell's inner node. */
  UNROLLED (int i = FIRST_INNER; i < FIRST_OUTER; i++) {
    UNROLLED (int j = i; j < FIRST_OUTER; j++)
      matrix[ENTRY(i, j)] += inside[ENTRY(i + NODAL, j + NODAL)];
    matrix[ENTRY(i, LOAD)] += inside[ENTRY(i + NODAL, LOAD)];
  }
  eliminate(matrix, FIRST_INNER, FIRST_OUTER, factors);
  UNROLLED (int i = FACTOR_ENTRIES; i < ENTRIES; i++) inside[i] = matrix[i];
}

/* Adds a penalty spring to each unknown of a matrix's outer node for which `is_held` is set. */
static void hold_outer_node(vec *matrix, const Int *is_held) {
  for (int i = 0; i < NODAL; i++)
    if (is_held[i]) matrix[ROW_START(FIRST_OUTER + i)] += PENALTY_STIFFNESS;
}
