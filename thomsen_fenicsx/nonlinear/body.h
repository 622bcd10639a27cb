/* What body.py hands to body.c. Python reads these declarations too. */

enum { RR, TT, ZZ, RZ, SLOPE, RATES }; /* the rows of the operator: four strains, and a slope */
enum { STRAINS = 4, PADDING = 8 };     /* an element's unknowns are padded to a multiple of this */

/* One material. `PlasticLaw` in plasticity.py explains the basis and the curvatures. */
typedef struct {
    double basis[STRAINS][STRAINS];
    double moduli[STRAINS][STRAINS]; /* elastic, in MPa */
    double curvatures[2][STRAINS];   /* in tension through the thickness, and in compression */
    double expansion;                /* per kelvin */
    int64_t has_large_deflection;    /* whether its radial strain has von Karman's term */
} Law;

/* The mesh. Each array runs through the elements in turn. */
typedef struct {
    int64_t elements;
    const int32_t *point_counts;   /* of each element */
    const int32_t *unknown_counts;
    const int32_t *law_indices;
    const int32_t *unknowns;  /* the model's own numbers, */
    const int32_t *equations; /* and the system's; that of a fixed unknown is past the end */
    const int32_t *places;    /* where each entry of an element's matrix goes, likewise */
    const Law *laws;
    const double *rows;       /* of the operator: [point][vector of unknowns][RATES][lane] */
    const double *volume;     /* of each point, in mm^3 */
    double *scratch;
} Body;

/* Takes every point from its state `before` to the displacements `values` and the change of
   temperature `heat`. It fills `state`, which is [point, (stress, plastic strain), component] as
   `before` is, and adds the internal `forces`. Returns twice the elastic energy.

   If `elastic_share` is not 0, it also adds the tangent to `entries`. A point that flows keeps that
   share of its elastic stiffness there; with a share of 1, no point flows. */
double assemble(const Body *body, const double *values, double heat, double elastic_share,
                const double *before, double *state, double *forces, double *entries);
