/* Sparse Gaussian elimination of a cell's symmetric matrix, as its plan prescribes.
 *
 * There is no pivoting, which a quasi-definite matrix allows. Most of the kernel's time is spent in
 * `update_tile`, whose sums stay in registers: TILE x TILE of them, and TILE + 1 operands.
 * Throughout, `rows` points to a supernode's rows, which are stored as [column][pivot].
 */
enum { TILE = REGISTERS < 32 ? 3 : 4 };

/* Expands to a case of a switch for each size of supernode, so that its loops unroll. */
#define EACH_PIVOT_COUNT(CASE) \
  CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8) CASE(9) CASE(10) CASE(11) CASE(12)
_Static_assert(MOST_PIVOTS == 12, "EACH_PIVOT_COUNT must list every size");

/* Returns 1 / pivot, or 0 for a pivot of 0. An unknown with no material has a row of zeros, and so
 * stays zero. */
INLINE vec invert_pivot(vec pivot) { return zero_unless(pivot != 0, 1 / pivot); }

/* Eliminates a supernode's pivots from each other's rows, in one of its later columns.
 * `multipliers` is [pivot][pivot], as `factorise_pivots` leaves it. */
INLINE void reduce_column(const vec *multipliers, vec *column, const int pivot_count) {
  vec reduced[MOST_PIVOTS];
  UNROLLED (int i = 0; i < pivot_count; i++) reduced[i] = column[i];
  UNROLLED (int k = 0; k < pivot_count; k++) {
    column[k] = reduced[k];
    UNROLLED (int i = 0; i < pivot_count; i++)
      if (i > k) reduced[i] -= multipliers[i * pivot_count + k] * reduced[k];
  }
}

/* Factorises the pivots' own columns of a supernode. They then hold the multipliers, with the
 * inverse pivots on the diagonal. */
static void factorise_pivots(vec *rows, Int pivot_count) {
  for (Int k = 0; k < pivot_count; k++) {
    const vec inverse = invert_pivot(rows[k * pivot_count + k]);
    rows[k * pivot_count + k] = inverse;
    for (Int j = k + 1; j < pivot_count; j++) {
      vec *column = rows + j * pivot_count;
      const vec entry = column[k];
      column[k] = entry * inverse;
      for (Int i = k + 1; i <= j; i++) column[i] -= rows[i * pivot_count + k] * entry;
    }
  }
}

/* Eliminates a supernode's pivots from its own rows, in all their columns. */
NOINLINE void reduce_rows(const Supernode *supernode, vec *rows) {
  factorise_pivots(rows, supernode->pivot_count);
#define REDUCE(pivot_count)                                                     \
  case pivot_count:                                                             \
    for (Int j = 0; j < supernode->column_count; j++)                           \
      reduce_column(rows, rows + (pivot_count + j) * pivot_count, pivot_count); \
    break;
  switch (supernode->pivot_count) { EACH_PIVOT_COUNT(REDUCE) }
}

/* Subtracts `multipliers` [pivot][TILE] times the `reduced` rows [column][pivot] from a tile of the
 * matrix, `height` by `width`. `entries` says where each of the tile's rows is stored, and
 * `columns` are its columns. A tile on the diagonal has only its upper triangle. */
INLINE void update_tile(vec *restrict matrix, const int32_t *const *entries, const int32_t *columns,
                        const vec *multipliers, const vec *reduced, Int pivot_count,
                        const int height, const int width, const int is_diagonal) {
  vec sum[TILE][TILE];
  UNROLLED (int j = 0; j < width; j++)
    UNROLLED (int i = 0; i < height; i++)
      if (!is_diagonal || i <= j) sum[i][j] = matrix[entries[i][columns[j]]];
  const vec *const end = reduced + pivot_count;
  do { /* for each pivot */
    vec multiplier[TILE];
    UNROLLED (int i = 0; i < height; i++) multiplier[i] = in_register(multipliers[i]);
    UNROLLED (int j = 0; j < width; j++) {
      const vec in_pivot_row = in_register(reduced[j * pivot_count]);
      UNROLLED (int i = 0; i < height; i++)
        if (!is_diagonal || i <= j) sum[i][j] -= multiplier[i] * in_pivot_row;
    }
    multipliers += TILE;
  } while (++reduced < end);
  UNROLLED (int j = 0; j < width; j++)
    UNROLLED (int i = 0; i < height; i++)
      if (!is_diagonal || i <= j) matrix[entries[i][columns[j]]] = sum[i][j];
}

/* Eliminates a supernode from `height` later rows: those of its columns from `first` on. The
 * columns after those must fill whole tiles. */
INLINE void update_rows(const Plan *plan, const Supernode *supernode, vec *matrix, Int first,
                        const int height) {
  const Int pivot_count = supernode->pivot_count;
  const Int column_count = supernode->column_count;
  const int32_t *columns = supernode->columns;
  const vec *rows = matrix + supernode->first_entry;
  const vec *reduced = rows + pivot_count * pivot_count;
  const int32_t *entries[TILE];
  vec multipliers[MOST_PIVOTS * TILE];
  UNROLLED (int i = 0; i < height; i++) entries[i] = row_entries(plan, columns[first + i]);
  for (Int k = 0; k < pivot_count; k++)
    UNROLLED (int i = 0; i < height; i++)
      multipliers[k * TILE + i] =
          reduced[(first + i) * pivot_count + k] * rows[k * pivot_count + k];
  update_tile(matrix, entries, columns + first, multipliers, reduced + first * pivot_count,
              pivot_count, height, height, /* is_diagonal */ 1);
  for (Int j = first + height; j < column_count; j += TILE)
    update_tile(matrix, entries, columns + j, multipliers, reduced + j * pivot_count, pivot_count,
                height, TILE, /* is_diagonal */ 0);
}

/* Eliminates a supernode from all the later rows that it reaches. The rows that do not fill a tile
 * go first, so that all other tiles are whole. */
NOINLINE void update_later_rows(const Plan *plan, const Supernode *supernode, vec *matrix) {
  const Int odd_rows = supernode->column_count % TILE;
  UNROLLED (int height = 1; height < TILE; height++)
    if (odd_rows == height) update_rows(plan, supernode, matrix, 0, height);
  for (Int first = odd_rows; first < supernode->column_count; first += TILE)
    update_rows(plan, supernode, matrix, first, TILE);
}

/* Eliminates all unknowns of a cell's matrix but those of its inner node, in place. */
static void eliminate(const Plan *plan, vec *matrix) {
  const Supernode *const end = plan->supernodes + plan->supernode_count;
  for (const Supernode *supernode = plan->supernodes; supernode < end; supernode++) {
    reduce_rows(supernode, matrix + supernode->first_entry);
    update_later_rows(plan, supernode, matrix);
  }
}

/* Solves for a supernode's pivots. `solution` already holds the unknowns of its later columns. */
INLINE void solve_pivots(const Supernode *supernode, const vec *rows, vec *restrict solution,
                         const int pivot_count) {
  vec sum[MOST_PIVOTS] = {{0}};
  for (Int j = 0; j < supernode->column_count; j++)
    UNROLLED (int k = 0; k < pivot_count; k++)
      sum[k] -= rows[(pivot_count + j) * pivot_count + k] * solution[supernode->columns[j]];
  UNROLLED (int k = 0; k < pivot_count; k++) sum[k] *= rows[k * pivot_count + k];
  UNROLLED (int j = pivot_count - 1; j >= 0; j--) {
    solution[supernode->first_pivot + j] = sum[j];
    UNROLLED (int k = 0; k < pivot_count; k++)
      if (k < j) sum[k] -= rows[j * pivot_count + k] * sum[j];
  }
}

/* Solves for all the eliminated unknowns of a cell. `solution` comes with the inner node's values,
 * and with -1 in the column of the load that is wanted and 0 in those of other loads. */
NOINLINE void back_substitute(const Plan *plan, const vec *matrix, vec *restrict solution) {
  for (Int i = plan->supernode_count - 1; i >= 0; i--) {
    const Supernode *supernode = plan->supernodes + i;
#define SOLVE(pivot_count)                                                           \
  case pivot_count:                                                                  \
    solve_pivots(supernode, matrix + supernode->first_entry, solution, pivot_count); \
    break;
    switch (supernode->pivot_count) { EACH_PIVOT_COUNT(SOLVE) }
  }
}
