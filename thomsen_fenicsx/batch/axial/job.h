/* What Python hands to the axial kernel, after ../inputs.h. Python reads these declarations too. */

/* The sheets that a probe may lie in, in the order of the stresses that generate.py recovers. */
enum { IN_CORE = -1, IN_TOP_FACE, IN_BOTTOM_FACE };

/* A ring of the section, in which every layer's properties and loads are constant. */
typedef struct {
  Input properties; /* those of Cell.ring_inputs, in that order */
  Input span;       /* a Span */
} Ring;

/* The record that says at which height a probe lies. In the core, `height` runs from -1 to 1. In a
 * face it is in mm above the face's mid-plane, and Q11 and Q12 are the layer's moduli in MPa. */
typedef struct { vec height, Q11, Q12; } Level;

/* One failure mode, tried all along one ring at one level. */
typedef struct {
  Int ring;
  Int layer; /* IN_CORE, IN_TOP_FACE or IN_BOTTOM_FACE */
  Input level;
  Int criterion;
  Input constants; /* of the criterion */
  Int mode;
} Probe;

/* The record that a sample's outputs start with, in mm and MPa. */
typedef struct {
  vec deflection;         /* of the top face, at the inner end */
  vec largest_deflection; /* the magnitude, of either face at any node */
  vec shear_at_edge;      /* the magnitude of the core's shear at the potting's edge */
  vec shear_beyond_edge;  /* its largest magnitude further out */
} Response;

typedef struct {
  Int sample_count;
  const Int *sample_order; /* with the samples of equal numbers of cells together */
  Inputs inputs;
  Int ring_count;
  const Ring *rings;
  Int first_core_ring;      /* the first ring outside the insert and its potting */
  const Int *cell_counts;   /* [ring][sample] */
  Int most_cells;           /* of any sample, in all its rings */
  const Int *held_at_bore;  /* [NODAL]: whether each unknown has a Dirichlet condition there */
  const Int *held_at_edge;  /* [NODAL] */
  Input bore_values;        /* [NODAL]: a held unknown's value, or the force on a free unknown */
  Input bore_force;         /* the axial force on the bore, in N */
  Int probe_count;
  const Probe *probes;
  Int mode_count;
  double *outputs; /* [a Response, and then each mode's utilisation][sample] */
} Job;

/* Solves every sample of a job. Returns 1 if memory ran out, and otherwise 0. */
int solve(const Job *job);
