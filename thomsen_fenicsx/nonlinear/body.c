/* The material law at every point, and its virtual work. body.py states both, and owns the arrays. */
#include <math.h>

#include "vectors.h"
#include "body.h"

enum { MOST_RETURN_ITERATIONS = 50 };
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define EACH_UNROLLED(i, n) UNROLLED (int i = 0; i < (n); i++)
#define ON_SURFACE 1e-9

/* The matrix is summed in square tiles, some rows at a time, so that eight vectors hold the sums. */
enum { TILE_VECTORS = LANES < 8 ? 2 : 1, TILE = TILE_VECTORS * LANES, TILE_ROWS = 8 / TILE_VECTORS };

typedef vec Vector __attribute__((aligned(8))); /* NumPy aligns its arrays no better */
typedef double Square[STRAINS][STRAINS];

/* Counts the vectors that hold an element's unknowns, with their padding. */
static inline int vectors_for(int unknowns) {
    return (unknowns + PADDING - 1) / PADDING * (PADDING / LANES);
}

/* Returns a trial stress y, in its law's basis, to the yield surface: y / (1 + curvatures gamma).
   The consistent tangent is then diag(shrink) - normal normal'. Newton's method finds the plastic
   multiplier gamma from 1 / utilisation, which is concave, and straight for von Mises.
   Gives 0, and leaves y as it is, if y was inside the surface. */
static inline int return_to_surface(const double *curvatures, double *y, double *shrink, double *normal) {
    double gamma = 0, rate = 0;
    EACH_UNROLLED(i, STRAINS) shrink[i] = 1;
    EACH(iteration, MOST_RETURN_ITERATIONS) {
        double utilisation_squared = 0;
        rate = 0;
        EACH_UNROLLED(i, STRAINS) {
            double term = curvatures[i] * y[i] * y[i] * shrink[i] * shrink[i];
            utilisation_squared += term;
            rate += term * curvatures[i] * shrink[i];
        }
        if (!(utilisation_squared > 1 + ON_SURFACE)) break;
        gamma += (sqrt(utilisation_squared) - 1) * utilisation_squared / rate;
        EACH_UNROLLED(i, STRAINS) shrink[i] = 1 / (1 + curvatures[i] * gamma);
    }
    if (gamma == 0) return 0;
    double scale = 1 / sqrt(rate);
    EACH_UNROLLED(i, STRAINS) {
        y[i] *= shrink[i];
        normal[i] = scale * curvatures[i] * shrink[i] * y[i];
    }
    return 1;
}

/* Fills the tangent `moduli` of a point that flows, from what `return_to_surface` gave. */
static inline void plastic_tangent(const Law *law, const double *shrink, const double *normal,
                                   double elastic_share, Square moduli) {
    double flow[STRAINS] = {0};
    EACH_UNROLLED(i, STRAINS) EACH_UNROLLED(k, STRAINS) flow[i] += law->basis[i][k] * normal[k];
    EACH_UNROLLED(i, STRAINS) EACH_UNROLLED(j, STRAINS) {
        double sum = -flow[i] * flow[j];
        EACH_UNROLLED(k, STRAINS) sum += law->basis[i][k] * (shrink[k] + elastic_share) * law->basis[j][k];
        moduli[i][j] = sum;
    }
}

/* Updates one point from its total strain: the stress, the plastic strain and, if `elastic_share`
   is not 0, the tangent `moduli`. Returns twice the density of elastic energy. */
static inline double update_point(const Law *law, const double *strain, const double *plastic_before,
                                  double elastic_share, double *stress, double *plastic, Square moduli) {
    double trial[STRAINS], y[STRAINS], shrink[STRAINS], normal[STRAINS];
    double trial_sigma_zz = 0, energy = 0;
    EACH_UNROLLED(i, STRAINS) {
        trial[i] = -plastic_before[i];
        EACH_UNROLLED(j, STRAINS) trial[i] += law->basis[j][i] * strain[j];
        y[i] = trial[i];
        trial_sigma_zz += law->basis[ZZ][i] * trial[i];
    }
    const double *curvatures = law->curvatures[trial_sigma_zz <= 0];
    int flows = elastic_share < 1 && return_to_surface(curvatures, y, shrink, normal);
    EACH_UNROLLED(i, STRAINS) {
        double sum = 0;
        EACH_UNROLLED(j, STRAINS) sum += law->basis[i][j] * y[j];
        stress[i] = sum;
        plastic[i] = plastic_before[i] + (trial[i] - y[i]);
        energy += y[i] * y[i];
    }
    if (elastic_share && !flows) memcpy(moduli, law->moduli, sizeof(Square));
    if (elastic_share && flows) plastic_tangent(law, shrink, normal, elastic_share, moduli);
    return energy;
}

/* Adds an element's n x n matrix left' right, which is symmetric, to the system's entries. Both
   factors are laid out as the operator is, and the first `rows` of each point count. */
static void add_element_matrix(int points, int rows, int n, const Vector *left, const Vector *right,
                               const int *places, double *entries) {
    int vectors = vectors_for(n);
    EACH(down, (n + TILE - 1) / TILE) EACH(across, down + 1) {
        double tile[TILE][TILE];
        for (int first = 0; first < TILE && TILE * down + first < n; first += TILE_ROWS) {
            vec sums[TILE_ROWS][TILE_VECTORS] = {0};
            EACH(point, points) EACH(row, rows) {
                const Vector *factors = left + (point * vectors + (TILE * down + first) / LANES) * RATES + row;
                const Vector *terms = right + (point * vectors + TILE_VECTORS * across) * RATES + row;
                EACH_UNROLLED(a, TILE_ROWS) {
                    const double factor = ((const double *)(factors + a / LANES * RATES))[a % LANES];
                    EACH_UNROLLED(b, TILE_VECTORS) sums[a][b] += factor * terms[b * RATES];
                }
            }
            EACH_UNROLLED(a, TILE_ROWS) EACH_UNROLLED(b, TILE_VECTORS) ((Vector *)tile[first + a])[b] = sums[a][b];
        }
        int top = TILE * down, side = TILE * across;
        int height = n - top < TILE ? n - top : TILE;
        int width = n - side < TILE ? n - side : TILE;
        EACH(a, height) EACH(b, width) entries[places[(top + a) * n + side + b]] += tile[a][b];
        if (side < top) /* its mirror image, above the diagonal */
            EACH(b, width) EACH(a, height) entries[places[(side + b) * n + top + a]] += tile[a][b];
    }
}

/* Adds up the lanes of a vector. */
INLINE double sum_of_lanes(vec x) {
#if LANES == 8
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif LANES == 4
    return (x[0] + x[2]) + (x[1] + x[3]);
#else
    return x[0] + x[1];
#endif
}

double assemble(const Body *body, const double *values, double heat, double elastic_share,
                const double *before, double *state, double *forces, double *entries) {
    const Vector *operator = (const Vector *)body->rows;
    const double *volumes = body->volume;
    const int *unknowns = body->unknowns, *equations = body->equations, *places = body->places;
    double energy = 0;
    EACH(element, body->elements) {
        const Law *law = body->laws + body->law_indices[element];
        int points = body->point_counts[element];
        int n = body->unknown_counts[element];
        int vectors = vectors_for(n);
        Vector *displacements = (Vector *)body->scratch;
        Vector *element_forces = displacements + vectors;
        Vector *stress_rates = element_forces + vectors; /* by the unknowns, times the volume */
        memset(displacements, 0, 2 * vectors * sizeof(Vector));
        EACH(i, n) ((double *)displacements)[i] = values[unknowns[i]];
        EACH(point, points) {
            const Vector *rows = operator + point * vectors * RATES;
            double volume = *volumes++;

            /* The strain, less its thermal part, with von Karman's term. */
            vec sums[RATES] = {0};
            EACH(v, vectors) EACH_UNROLLED(i, RATES) sums[i] += rows[v * RATES + i] * displacements[v];
            double slope = law->has_large_deflection * sum_of_lanes(sums[SLOPE]);
            double strain[STRAINS];
            EACH_UNROLLED(i, STRAINS) strain[i] = sum_of_lanes(sums[i]) - (i < RZ) * law->expansion * heat;
            strain[RR] += slope * slope / 2;

            Square moduli;
            double *stress = state, *plastic = state + STRAINS;
            energy += volume * update_point(law, strain, before + STRAINS, elastic_share, stress, plastic, moduli);

            /* The virtual work, and its derivative. */
            EACH(v, vectors) {
                const Vector *row = rows + v * RATES;
                vec virtual_strain[STRAINS] = {row[RR] + slope * row[SLOPE], row[TT], row[ZZ], row[RZ]};
                EACH_UNROLLED(i, STRAINS) element_forces[v] += volume * stress[i] * virtual_strain[i];
                if (!elastic_share) continue;
                Vector *rates = stress_rates + (point * vectors + v) * RATES;
                EACH_UNROLLED(i, STRAINS) {
                    vec sum = {0};
                    EACH_UNROLLED(j, STRAINS) sum += moduli[i][j] * virtual_strain[j];
                    rates[i] = volume * sum;
                }
                rates[SLOPE] = slope * rates[RR] + volume * stress[RR] * row[SLOPE];
            }
            before += 2 * STRAINS;
            state += 2 * STRAINS;
        }
        EACH(i, n) forces[equations[i]] += ((double *)element_forces)[i];
        int rows = law->has_large_deflection ? RATES : STRAINS;
        if (elastic_share) add_element_matrix(points, rows, n, operator, stress_rates, places, entries);
        operator += points * vectors * RATES;
        unknowns += n;
        equations += n;
        places += n * n;
    }
    return energy;
}
