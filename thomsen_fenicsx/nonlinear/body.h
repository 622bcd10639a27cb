/* What body.py hands to body.c. Python reads these declarations too. */

enum { RR, TT, ZZ, RZ, SLOPE, RATES }; /* the rows of the operator: four strains, and a slope */
enum { STRAINS = 4, PADDING = 8 };     /* an element's unknowns are padded to a multiple of this */

typedef struct {
    double basis[STRAINS][STRAINS], moduli[STRAINS][STRAINS];
    double curvatures[2][STRAINS], expansion;
    int64_t is_large;
} Law;

typedef struct {
    int64_t elements;
    const int32_t *shapes;    /* for each element: its points, its unknowns and its law */
    const int32_t *unknowns;  /* the model's own, */
    const int32_t *equations; /* and the system's; a held one's is past the end */
    const int32_t *places;    /* of each entry of an element's matrix, likewise */
    const Law *laws;
    const double *rows;       /* of the operator: [point][vector of unknowns][RATES][lane] */
    const double *volume;
    double *scratch;
} Body;

/* Fills `state`, [point, (stress, plastic strain), component], from that `before`, and adds to the
   `forces`. If something is `kept`, it adds to the tangent's `entries` too. Returns twice the
   elastic energy. */
double assemble(const Body *body, const double *values, double heat, double kept,
                const double *before, double *state, double *forces, double *entries);
