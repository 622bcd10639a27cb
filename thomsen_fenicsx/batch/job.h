/* What Python hands to the axial kernel. Python reads these declarations too. */

typedef struct { int64_t ring, face, criterion, mode; } Probe; /* face: -1 for the core */

typedef struct {
  int64_t samples, rings, first_core_ring, probes, modes, most_cells;
  const int64_t *order; /* of the samples, with those of equal numbers of cells together */
  const int64_t *cells; /* [ring][sample] */
  const int64_t *held;  /* [end][NODAL] */
  const Probe *probe;
  int64_t inputs, varying;
  const double *constant; /* [input] */
  const int64_t *varied;  /* [varying]: which inputs differ between samples */
  const double *values;   /* [varying][sample] */
  double *out; /* [the outputs of driver.c, then each mode's utilisation][sample] */
} Job;

/* Returns 1 if memory ran out. */
int solve(const Job *job);
