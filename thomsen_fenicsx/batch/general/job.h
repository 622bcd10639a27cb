/* What Python hands to the general kernel, after ../inputs.h. Python reads these declarations too.
 *
 * A `first_x` array has one more entry than there are groups: group i has the x from first_x[i] up
 * to first_x[i + 1]. Lengths are in mm, stresses in MPa and angles in rad.
 */

enum {
  FAMILIES = 4,    /* of shape functions along the radius */
  SHAPES = 4,      /* in a family; the shape functions that a family lacks are zero */
  POINTS = 4,      /* of Gauss's rule in a cell */
  DERIVATIVES = 3, /* the value, the slope and the curvature */
  POWERS = 9,      /* of the radius, from -4 to 4 */
  MOST_LOADS = 2,  /* that one harmonic is solved for */
  MOST_PIVOTS = 12 /* of a supernode */
};

/* The parts of the load, each of which has its own fields: the growing loads that are the same all
 * round, the fixed loads, and the side loads along each axis. */
enum { UNIFORM, FIXED, ALONG_X, ALONG_Y, LOAD_PARTS };

/* ---- The mechanics, as tables.py expands it ---- */

/* Polynomials in a sample's inputs. Each is a weighted sum of products, which they share. */
typedef struct {
  Int product_count;
  const Int *first_factor; /* [product + 1] */
  const Int *factor_input; /* [factor]: counted from the first input of the polynomials */
  const Int *is_divisor;   /* [factor] */
  Int count;               /* of the polynomials */
  const Int *first_term;   /* [polynomial + 1] */
  const Int *term_product; /* [term] */
  const double *term_weight;
} Coefficients;

/* An integral over a cell: of a derivative of one family's shape functions, times a derivative of
 * another's, times a power of the radius. `power` is an index among the POWERS. */
typedef struct {
  Int row_family, row_derivative, column_family, column_derivative, power;
} Integral;

/* A weak form. Its matrix has a block for each pair of fields that meet, and a block is a sum of
 * terms, each a coefficient times an integral. So is the load on a field. */
typedef struct {
  Int field_count;
  Int derivative_count; /* how many of the DERIVATIVES its fields have */
  const Int *family;    /* [field] */
  Int block_count;
  const Int *row_field, *column_field; /* [block] */
  const Int *first_term;               /* [block + 1] */
  const Coefficients *stiffness;       /* one for each term of a block */
  const Int *loaded_field;             /* [term of the load] */
  const Coefficients *load;            /* one for each term of the load */
} Form;

/* Stresses or displacements through a layer. Each output is a component of a Legendre term, and a
 * sum of coefficients times powers of the radius times derivatives of fields. */
typedef struct {
  Int output_count;
  const Int *slot;       /* [output]: Legendre term * COMPONENTS + component */
  const Int *first_term; /* [output + 1] */
  const Int *power;      /* [term]: an index among the POWERS */
  const Int *derivative; /* [term]: field * DERIVATIVES + order; one past the last field means 1 */
  const Coefficients *coefficients; /* one for each term */
} Table;

/* The shape functions of a cell of unit length, and Gauss's rule on that cell. */
typedef struct {
  double point[POINTS], weight[POINTS];
  double interpolation[POINTS][POINTS]; /* [power of x][point]: the cubic through the points */
  double shape[FAMILIES][DERIVATIVES][SHAPES][POINTS];
  Int is_slope[FAMILIES][SHAPES]; /* its unknown is a slope, so it scales with the cell's length */
} UnitCell;

/* ---- The elimination, as plan.py plans it ---- */

/* A form's place in a cell. In the extended theory, each layer is a piece. */
typedef struct {
  const Form *form;
  const int32_t *unknowns;                    /* [field][SHAPES] */
  const Int *term_integrals, *load_integrals; /* [term]: indices among the plan's integrals */
} Piece;

/* Consecutive unknowns that are eliminated together. Their rows are stored from `first_entry` on,
 * as [column][pivot]: first the pivots' own columns, and then the later `columns`. */
typedef struct {
  Int first_pivot, pivot_count, first_entry, column_count;
  const int32_t *columns;
} Supernode;

/* How a cell's matrix is stored, assembled and eliminated. Its unknowns are numbered in the order
 * of elimination, so those of the inner node, which are left, come last. A column for each load
 * follows, and then an unknown that stands for any absent shape function. That makes `size`. */
typedef struct {
  Int size, first_inner, first_load;
  const int32_t *outer_unknowns; /* [unknown of a node] */
  Int entry_count;
  const int32_t *entries; /* [size][size]: where each is stored; all absent ones share one zero */
  Int integral_count;
  const Integral *integrals;
  Int piece_count;
  const Piece *pieces;
  Int supernode_count;
  const Supernode *supernodes;
} Plan;

/* ---- The equations of a sample, as job.py lays them out ---- */

/* Applies a table to one piece's solution, and adds the result to a cell's Legendre terms. */
typedef struct {
  const Table *table;
  Int piece;
  Input inputs[MOST_LOADS]; /* of the table's coefficients */
  Int first_term;
} Recovery;

/* A ring of the section. All its cells have the same layers. */
typedef struct {
  const Plan *plan;
  const Input *piece_inputs; /* [piece][MOST_LOADS]: of the coefficients of each piece's form */
  Int recovery_count;
  const Recovery *recoveries;
} Ring;

/* What one part of the load does at the ends of the radius. */
typedef struct {
  Int part;
  Input edge_values, bore_values; /* [unknown of a node]: of the Dirichlet conditions */
  Input bore_forces;              /* [unknown of a node] */
  Input motion_forces;            /* [rigid motion of the insert] */
} Load;

/* The equations of one harmonic round the axis. */
typedef struct {
  Int node_size;                          /* how many unknowns a node has */
  const Int *held_at_bore, *held_at_edge; /* [unknown of a node]: has a Dirichlet condition */
  Int motion_count;
  Input bore_motions; /* [motion][unknown of a node]: the insert's rigid motions */
  Int balance_count;
  Input edge_motions; /* [balance][unknown of a node]: those in which the reactions are summed */
  Int first_reaction; /* among the outputs, as [load][balance] */
  Int load_count;
  const Load *loads;
  const Ring *rings;
} System;

/* ---- What is read from the solution, as probes.py lays it out ---- */

/* A failure mode. With `is_total` it takes the fixed loads and the growing ones as one load. */
typedef struct {
  Int criterion;
  Input constants; /* of the criterion */
  Int is_total;
} Mode;

/* The record of a mode's worst point so far. `utilisation` is 1 over the factor on the growing
 * loads at failure. `at_rest` is the utilisation under the fixed loads alone, at its place. */
typedef struct { vec utilisation, r, z, theta, at_rest, r_at_rest, z_at_rest; } Worst;

/* A mode that is tried on a probe. `is_turned` swaps r and z, for a bond that stands upright. */
typedef struct { Int mode, is_turned; } Check;

/* A weighted sum of Legendre terms, along some neighbouring rings. */
typedef struct {
  Int first_ring, ring_count, term_count;
  const Int *terms;
  Input weights; /* [term] */
} Trace;

/* A probe of the stresses along the radius, at the height z. */
typedef struct {
  Trace trace;
  Input z;
  Input inner_rim, outer_rim; /* the lengths that are averaged at the line's ends */
  Input smoothing;            /* the length that is averaged round each point between the rims */
  Int is_sloping;             /* over a rim it takes the best straight line, and not the mean */
  Input locked_in;            /* the two stresses that heat locks into a ply, or -1 for none */
  Int check_count;
  const Check *checks;
} Line;

/* A probe: a rectangle of the section, in which a window slides and averages the stresses. */
typedef struct {
  Input r_range, z_range; /* two each: from and to */
  Input window_width, window_height;
  Int layer_count;
  Input levels;           /* [layer + 1]: the heights of the layers' surfaces */
  const Int *degrees;     /* [layer]: of its highest Legendre term */
  const Int *first_terms; /* [layer]: where its Legendre terms start among a cell's */
  Int check_count;
  const Check *checks;
} Box;

/* A probe of nominal forces, which follow from statics and stand in the places of stresses. */
typedef struct {
  Input r, z;
  Input forces; /* [LOAD_PARTS][COMPONENTS] */
  Check check;
} Nominal;

/* The record of the displacements along a gauge's ring under one part of the load: their value at
 * the ring's inner radius, and their integrals along it times r and times r^2. */
typedef struct {
  vec at_start[COMPONENTS], times_r[COMPONENTS], times_r_squared[COMPONENTS];
} GaugeReading;

/* Displacements along one ring. Its outputs are a GaugeReading for each of the LOAD_PARTS. */
typedef struct {
  Trace trace;
  Int first_output;
} Gauge;

typedef struct {
  Int term_count; /* how many Legendre terms each cell keeps for the probes */
  Int steps;      /* between a line's points in one cell */
  Int mode_count;
  const Mode *modes;
  Int line_count;
  const Line *lines;
  Int box_count;
  const Box *boxes;
  Int nominal_count;
  const Nominal *nominals;
  Int gauge_count;
  const Gauge *gauges;
} Probes;

typedef struct {
  Int sample_count;
  const Int *sample_order; /* with the samples of equal numbers of cells together */
  Inputs inputs;
  const UnitCell *unit_cell;
  Int ring_count;
  Input spans;            /* a Span for each ring */
  const Int *cell_counts; /* [sample][ring] */
  Int has_load[LOAD_PARTS];
  Int system_count;
  const System *systems;
  Probes probes;
  Int output_count;
  double *outputs; /* [output][sample]: each mode's Worst, the gauges, and the reactions */
} Job;

/* Solves every sample of a job. Returns 1 if memory ran out, and otherwise 0. */
int solve(const Job *job);
