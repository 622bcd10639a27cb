/* Sparse Gaussian elimination of a cell's symmetric matrix, as its plan prescribes.
 *
 * There is no pivoting, which a quasi-definite matrix allows. Most of the kernel's time is spent in
 * `update_tile`, whose sums stay in registers: TILE x TILE of them, with TILE + 1 more for operands.
 */
enum { TILE = REGISTERS < 32 ? 3 : 4 };

/* Expands to a case of a switch for each size of supernode, so that its loops unroll. */
#define EACH_PIVOT_COUNT(CASE) \
  CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8) CASE(9) CASE(10) CASE(11) CASE(12)
_Static_assert(MOST_PIVOTS == 12, "EACH_PIVOT_COUNT must list every size");

/* An unknown with no material has a row of zeros, and stays zero. */
INLINE vec inverse_of(vec pivot) { return only(pivot != 0, 1 / pivot); }

/* Eliminates the pivots from each other's rows, in one column. `multipliers` is [pivot][pivot]. */
INLINE void reduce_column(const vec *multipliers, vec *column, const int pivots) {
  vec reduced[MOST_PIVOTS];
  UNROLLED (int i = 0; i < pivots; i++) reduced[i] = column[i];
  UNROLLED (int k = 0; k < pivots; k++) {
    column[k] = reduced[k];
    UNROLLED (int i = 0; i < pivots; i++)
      if (i > k) reduced[i] -= multipliers[i * pivots + k] * reduced[k];
  }
}

/* Factorises the pivots' own columns, which then hold the multipliers, with the inverse pivots on
 * the diagonal. */
static void factorise_pivots(vec *rows, Int pivots) {
  for (Int k = 0; k < pivots; k++) {
    const vec inverse = rows[k * pivots + k] = inverse_of(rows[k * pivots + k]);
    for (Int j = k + 1; j < pivots; j++) {
      vec *column = rows + j * pivots;
      const vec entry = column[k];
      column[k] = entry * inverse;
      for (Int i = k + 1; i <= j; i++) column[i] -= rows[i * pivots + k] * entry;
    }
  }
}

APART void reduce_rows(const Supernode *node, vec *rows) {
  factorise_pivots(rows, node->pivots);
#define REDUCE(pivots)                                                                               \
  case pivots:                                                                                       \
    for (Int j = 0; j < node->columns; j++) reduce_column(rows, rows + (pivots + j) * pivots, pivots); \
    break;
  switch (node->pivots) { EACH_PIVOT_COUNT(REDUCE) }
}

/* Subtracts multipliers [pivot][TILE] times reduced rows [column][pivot] from a tile of the matrix.
 * `entry` has the plan's row for each row of the tile. */
INLINE void update_tile(vec *restrict matrix, const int32_t *const *entry, const int32_t *column,
                        const vec *multipliers, const vec *reduced, Int pivots, const int height,
                        const int width, const int is_diagonal) {
  vec sum[TILE][TILE];
  UNROLLED (int j = 0; j < width; j++)
    UNROLLED (int i = 0; i < height; i++)
      if (!is_diagonal || i <= j) sum[i][j] = matrix[entry[i][column[j]]];
  const vec *const end = reduced + pivots;
  do {
    vec multiplier[TILE];
    UNROLLED (int i = 0; i < height; i++) multiplier[i] = in_register(multipliers[i]);
    UNROLLED (int j = 0; j < width; j++) {
      const vec pivot_row = in_register(reduced[j * pivots]);
      UNROLLED (int i = 0; i < height; i++)
        if (!is_diagonal || i <= j) sum[i][j] -= multiplier[i] * pivot_row;
    }
    multipliers += TILE;
  } while (++reduced < end);
  UNROLLED (int j = 0; j < width; j++)
    UNROLLED (int i = 0; i < height; i++)
      if (!is_diagonal || i <= j) matrix[entry[i][column[j]]] = sum[i][j];
}

/* Eliminates a supernode from `height` later rows. The columns after those fill whole tiles. */
INLINE void update_rows(const Plan *plan, const Supernode *node, vec *matrix, Int first, const int height) {
  const Int pivots = node->pivots, columns = node->columns;
  const int32_t *column = node->column, *entry[TILE];
  const vec *rows = matrix + node->start, *reduced = rows + pivots * pivots;
  vec multipliers[MOST_PIVOTS * TILE];
  UNROLLED (int i = 0; i < height; i++) entry[i] = row_of(plan, column[first + i]);
  for (Int k = 0; k < pivots; k++)
    UNROLLED (int i = 0; i < height; i++)
      multipliers[k * TILE + i] = reduced[(first + i) * pivots + k] * rows[k * pivots + k];
  update_tile(matrix, entry, column + first, multipliers, reduced + first * pivots, pivots, height, height, 1);
  for (Int j = first + height; j < columns; j += TILE)
    update_tile(matrix, entry, column + j, multipliers, reduced + j * pivots, pivots, height, TILE, 0);
}

APART void update_later_rows(const Plan *plan, const Supernode *node, vec *matrix) {
  const Int odd_rows = node->columns % TILE;
  UNROLLED (int height = 1; height < TILE; height++)
    if (odd_rows == height) update_rows(plan, node, matrix, 0, height);
  for (Int first = odd_rows; first < node->columns; first += TILE) update_rows(plan, node, matrix, first, TILE);
}

/* Eliminates all but the inner node. */
static void eliminate(const Plan *plan, vec *matrix) {
  for (const Supernode *node = plan->supernode; node < plan->supernode + plan->supernodes; node++) {
    reduce_rows(node, matrix + node->start);
    update_later_rows(plan, node, matrix);
  }
}

INLINE void substitute_rows(const Supernode *node, const vec *rows, vec *restrict solution, const int pivots) {
  vec sum[MOST_PIVOTS] = {{0}};
  for (Int j = 0; j < node->columns; j++)
    UNROLLED (int k = 0; k < pivots; k++) sum[k] -= rows[(pivots + j) * pivots + k] * solution[node->column[j]];
  UNROLLED (int k = 0; k < pivots; k++) sum[k] *= rows[k * pivots + k];
  UNROLLED (int j = pivots - 1; j >= 0; j--) {
    solution[node->first + j] = sum[j];
    UNROLLED (int k = 0; k < pivots; k++)
      if (k < j) sum[k] -= rows[j * pivots + k] * sum[j];
  }
}

/* `solution` comes with the inner node's values, and -1 in the column of one load. */
APART void substitute(const Plan *plan, const vec *matrix, vec *restrict solution) {
  for (Int i = plan->supernodes - 1; i >= 0; i--) {
    const Supernode *node = plan->supernode + i;
#define SUBSTITUTE(pivots) \
  case pivots: substitute_rows(node, matrix + node->start, solution, pivots); break;
    switch (node->pivots) { EACH_PIVOT_COUNT(SUBSTITUTE) }
  }
}
