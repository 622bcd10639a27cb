/* What Python hands to the general kernel. Python reads these declarations too.
 *
 * An "input" is an index into the numbers of a sample. A `first_x` array has one more entry than
 * there are groups: group i has the x from first_x[i] up to first_x[i + 1].
 */
typedef int64_t Int;

enum {
  FAMILIES = 4,    /* of shape functions along the radius */
  SHAPES = 4,      /* of a family; those that it lacks are zero */
  POINTS = 4,      /* of Gauss's rule in a cell */
  DERIVATIVES = 3, /* the value, the slope and the curvature */
  POWERS = 9,      /* of the radius, from -4 to 4 */
  COMPONENTS = 6,  /* of a stress: rr, tt, rt, zz, rz and tz. A displacement uses three of them */
  MOST_LOADS = 2,  /* that one harmonic is solved for */
  MOST_PIVOTS = 12 /* of a supernode */
};

/* The parts of the load, each of which has its own fields: the growing loads that are the same all
 * round, the fixed loads, and the side loads along each axis. */
enum { UNIFORM, FIXED, ALONG_X, ALONG_Y, PARTS };

/* The inputs that place a ring's nodes, as in grading.Span. */
enum { START, END, RISING_SCALE, FALLING_SCALE, RISING_CELLS, RATIO, WHOLE_RATIO, SPAN };

/* Polynomials in a sample's inputs. Each is a weighted sum of products, which they share. */
typedef struct {
  Int products;
  const Int *first_factor, *input, *is_divisor;
  Int count;
  const Int *first_term, *product;
  const double *weight;
} Coefficients;

/* Over a cell: the derivatives of two families' shape functions, times a power of the radius. */
typedef struct { Int family[2], derivative[2], power; } Integral;

/* A weak form. Its matrix has a block for each pair of fields that meet, and a block is a sum of
 * terms, each a coefficient times an integral. So is the load on a field. */
typedef struct {
  Int fields, derivatives;
  const Int *family; /* [field] */
  Int blocks;
  const Int *row_field, *column_field, *first_term;
  const Coefficients *stiffness; /* one for each term of a block */
  const Int *loaded_field;
  const Coefficients *load; /* one for each entry of loaded_field */
} Form;

/* A form's place in a cell. In the extended theory, each layer is a piece. */
typedef struct {
  const Form *form;
  const int32_t *unknown;                  /* [field][SHAPES] */
  const Int *term_integral, *load_integral; /* among the plan's integrals */
} Piece;

/* Consecutive unknowns that are eliminated together. Their rows are stored from `start` as
 * [column][pivot]: first the pivots' own columns, and then those of the unknowns in `column`. */
typedef struct {
  Int first, pivots, start, columns;
  const int32_t *column;
} Supernode;

/* How a cell's matrix is stored, assembled and eliminated. Its unknowns are numbered in the order
 * of elimination, so those of the inner node, which are left, come last. A column for each load
 * follows, and then an unknown that stands for any absent shape function. That makes `size`. */
typedef struct {
  Int size, first_inner, first_load;
  const int32_t *outer; /* [nodal]: the unknowns of the outer node */
  Int entries;
  const int32_t *entry; /* [size][size]: where each is stored; all absent ones share one zero */
  Int integrals;
  const Integral *integral;
  Int pieces;
  const Piece *piece;
  Int supernodes;
  const Supernode *supernode;
} Plan;

/* Stresses or displacements through a layer. Each output is a component of a Legendre term, and a
 * sum of coefficients times powers of the radius times derivatives of fields. */
typedef struct {
  Int outputs;
  const Int *slot; /* term * COMPONENTS + component */
  const Int *first_term, *power;
  const Int *derivative; /* field * DERIVATIVES + order; one past the last field stands for 1 */
  const Coefficients *coefficients;
} Table;

/* Applies a table to a piece, and keeps the result from Legendre term `term` of the cell on. */
typedef struct {
  const Table *table;
  Int piece, inputs[MOST_LOADS], term;
} Reader;

typedef struct {
  const Plan *plan;
  const Int *piece_inputs; /* [piece][MOST_LOADS] */
  Int readers;
  const Reader *reader;
} Ring;

/* The inputs of one load at the ends of the radius. The first three are vectors over a node. */
typedef struct { Int part, edge_values, bore_values, bore_forces, motion_forces; } Load;

/* One harmonic round the axis. */
typedef struct {
  Int nodal; /* unknowns at a node */
  const Int *held_at_bore, *held_at_edge;
  Int motions, bore_motions;  /* the insert's rigid motions, and their inputs: [motion][nodal] */
  Int balances, edge_motions; /* likewise those in which the reactions are summed */
  Int reactions;              /* their outputs: [load][balance] */
  Int loads;
  const Load *load;
  const Ring *ring;
} System;

/* A failure mode. With `is_total` it takes the fixed loads and the growing ones as one. */
typedef struct { Int criterion, constants, is_total; } Mode;

/* A mode that is tried on a probe. `is_turned` swaps r and z, for a bond that stands upright. */
typedef struct { Int mode, is_turned; } Check;

/* A weighted sum of Legendre terms, along some neighbouring rings. */
typedef struct {
  Int ring, rings, terms;
  const Int *term;
  Int weights; /* inputs, one for each term */
} Trace;

/* Stresses along the radius at one height. All but the flag and the count of checks are inputs. */
typedef struct {
  Trace trace;
  Int z;
  Int inner_rim, outer_rim; /* the lengths that are averaged at its ends */
  Int smoothing;            /* the length that is averaged round each point between them */
  Int is_sloping;           /* over a rim it takes the best straight line, and not the mean */
  Int locked_in;            /* the two stresses that heat locks into a ply, or -1 */
  Int checks;
  const Check *check;
} Line;

/* Displacements along a ring. Its outputs are [PARTS][3][COMPONENTS]: the value at the ring's start,
 * and the integrals times r and times r^2. */
typedef struct {
  Trace trace;
  Int outputs;
} Gauge;

/* A rectangle of the section, in which a window slides and averages the stresses. */
typedef struct {
  Int r_range, z_range, window; /* inputs, two each */
  Int layers, levels;           /* `levels` are inputs too, one more than the layers */
  const Int *degree, *term;     /* [layer] */
  Int checks;
  const Check *check;
} Box;

/* A nominal stress. Its inputs are a place, and a value for each part of the load. */
typedef struct {
  Int r, z, stresses;
  Check check;
} Point;

/* The shape functions of a cell of unit length, and Gauss's rule on it. */
typedef struct {
  double point[POINTS], weight[POINTS];
  double interpolation[POINTS][POINTS]; /* [power of x][point] */
  double shape[FAMILIES][DERIVATIVES][SHAPES][POINTS];
  Int is_slope[FAMILIES][SHAPES]; /* its unknown is a slope, so it scales with the length */
} UnitCell;

typedef struct {
  Int samples;
  const Int *order; /* of the samples, with those of equal numbers of cells together */
  Int inputs;
  const double *constant; /* [input] */
  Int varying;
  const Int *varied;    /* [varying]: which inputs differ between samples */
  const double *values; /* [varying][sample] */
  const UnitCell *unit_cell;
  Int rings, spans;  /* `spans` are inputs: [ring][SPAN] */
  const Int *cells;  /* [sample][ring] */
  Int terms, steps;  /* Legendre terms that a cell keeps; and steps between a line's points in it */
  Int has[PARTS];
  Int systems;
  const System *system;
  Int modes;
  const Mode *mode;
  Int lines;
  const Line *line;
  Int gauges;
  const Gauge *gauge;
  Int boxes;
  const Box *box;
  Int points;
  const Point *point;
  Int outputs;
  double *out; /* [output][sample]. The outputs start with the `Worst` of each mode */
} Job;

/* Returns 1 if memory ran out. */
int solve(const Job *job);
