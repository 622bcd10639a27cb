/* The material law at every point, and its virtual work. body.py states both, and owns the arrays. */
#include <math.h>

#include "vectors.h"
#include "body.h"

enum { MOST_RETURNS = 50 };
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define EACH_UNROLLED(i, n) UNROLLED (int i = 0; i < (n); i++)
#define ON_SURFACE 1e-9

/* The matrix is summed in square tiles, some rows at a time, so that eight vectors hold the sums. */
enum { TILE_VECTORS = LANES < 8 ? 2 : 1, TILE = TILE_VECTORS * LANES, TILE_ROWS = 8 / TILE_VECTORS };

typedef vec Vector __attribute__((aligned(8))); /* NumPy aligns its arrays no better */
typedef double Square[STRAINS][STRAINS];

static inline int vectors_for(int unknowns) { return (unknowns + PADDING - 1) / PADDING * (PADDING / LANES); }

/* Brings y back to the surface, as y / (1 + curvatures x), and gives the consistent tangent as
   diag(shrink) - normal normal'. Newton's method finds x from 1 / utilisation, which is concave,
   and straight for von Mises. Returns 0 if y was inside. */
static inline int returned(const double *curvatures, double *y, double *shrink, double *normal) {
    double x = 0, rate = 0;
    EACH_UNROLLED(i, STRAINS) shrink[i] = 1;
    EACH(iteration, MOST_RETURNS) {
        double square = 0;
        rate = 0;
        EACH_UNROLLED(i, STRAINS) {
            double term = curvatures[i] * y[i] * y[i] * shrink[i] * shrink[i];
            square += term, rate += term * curvatures[i] * shrink[i];
        }
        if (!(square > 1 + ON_SURFACE)) break;
        x += (sqrt(square) - 1) * square / rate;
        EACH_UNROLLED(i, STRAINS) shrink[i] = 1 / (1 + curvatures[i] * x);
    }
    if (x == 0) return 0;
    double scale = 1 / sqrt(rate);
    EACH_UNROLLED(i, STRAINS) y[i] *= shrink[i], normal[i] = scale * curvatures[i] * shrink[i] * y[i];
    return 1;
}

/* From the strain: the stress, the new plastic strain and, if something is `kept`, the `moduli`.
   Returns twice the density of elastic energy. */
static inline double respond(const Law *law, const double *strain, const double *before, double kept,
                             double *stress, double *plastic, Square moduli) {
    double trial[STRAINS], y[STRAINS], shrink[STRAINS], normal[STRAINS], across = 0, energy = 0;
    EACH_UNROLLED(i, STRAINS) {
        trial[i] = -before[i];
        EACH_UNROLLED(j, STRAINS) trial[i] += law->basis[j][i] * strain[j];
        across += law->basis[ZZ][i] * (y[i] = trial[i]);
    }
    int flows = kept < 1 && returned(law->curvatures[across <= 0], y, shrink, normal);
    EACH_UNROLLED(i, STRAINS) {
        double sum = 0;
        EACH_UNROLLED(j, STRAINS) sum += law->basis[i][j] * y[j];
        stress[i] = sum, plastic[i] = before[i] + (trial[i] - y[i]), energy += y[i] * y[i];
    }
    if (kept && !flows) memcpy(moduli, law->moduli, sizeof(Square));
    if (kept && flows) {
        double flow[STRAINS] = {0};
        EACH_UNROLLED(i, STRAINS) EACH_UNROLLED(k, STRAINS) flow[i] += law->basis[i][k] * normal[k];
        EACH_UNROLLED(i, STRAINS) EACH_UNROLLED(j, STRAINS) {
            double sum = -flow[i] * flow[j];
            EACH_UNROLLED(k, STRAINS) sum += law->basis[i][k] * (shrink[k] + kept) * law->basis[j][k];
            moduli[i][j] = sum;
        }
    }
    return energy;
}

/* Adds left' right, which is symmetric, to the system's entries. Both are laid out as `operator`. */
static void add_product(int points, int rows, int n, const Vector *left, const Vector *right,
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
        int i = TILE * down, j = TILE * across;
        int height = n - i < TILE ? n - i : TILE, width = n - j < TILE ? n - j : TILE;
        EACH(a, height) EACH(b, width) entries[places[(i + a) * n + j + b]] += tile[a][b];
        if (j < i) EACH(b, width) EACH(a, height) entries[places[(j + b) * n + i + a]] += tile[a][b];
    }
}

INLINE double sum_of(vec x) {
#if LANES == 8
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif LANES == 4
    return (x[0] + x[2]) + (x[1] + x[3]);
#else
    return x[0] + x[1];
#endif
}

double assemble(const Body *body, const double *values, double heat, double kept,
                const double *before, double *state, double *forces, double *entries) {
    const Vector *operator = (const Vector *)body->rows;
    const double *volume = body->volume;
    const int *unknowns = body->unknowns, *equations = body->equations, *places = body->places;
    double energy = 0;
    EACH(element, body->elements) {
        const int *shape = body->shapes + 3 * element;
        const Law *law = body->laws + shape[2];
        int points = shape[0], n = shape[1], vectors = vectors_for(n);
        Vector *own = (Vector *)body->scratch, *work = own + vectors, *weighted = work + vectors;
        memset(own, 0, 2 * vectors * sizeof(Vector));
        EACH(i, n) ((double *)own)[i] = values[unknowns[i]];
        EACH(point, points) {
            const Vector *rows = operator + point * vectors * RATES;
            vec sums[RATES] = {0};
            EACH(t, vectors) EACH_UNROLLED(i, RATES) sums[i] += rows[t * RATES + i] * own[t];
            double strain[STRAINS], slope = law->is_large * sum_of(sums[SLOPE]), size = *volume++;
            EACH_UNROLLED(i, STRAINS) strain[i] = sum_of(sums[i]) - (i < RZ) * law->expansion * heat;
            strain[RR] += slope * slope / 2;
            Square moduli;
            energy += size * respond(law, strain, before + STRAINS, kept, state, state + STRAINS, moduli);
            EACH(t, vectors) {
                const Vector *row = rows + t * RATES;
                vec virtual[STRAINS] = {row[RR] + slope * row[SLOPE], row[TT], row[ZZ], row[RZ]};
                EACH_UNROLLED(i, STRAINS) work[t] += size * state[i] * virtual[i];
                if (!kept) continue;
                Vector *rates = weighted + (point * vectors + t) * RATES;
                EACH_UNROLLED(i, STRAINS) {
                    vec sum = {0};
                    EACH_UNROLLED(j, STRAINS) sum += moduli[i][j] * virtual[j];
                    rates[i] = size * sum;
                }
                rates[SLOPE] = slope * rates[RR] + size * state[RR] * row[SLOPE];
            }
            before += 2 * STRAINS, state += 2 * STRAINS;
        }
        EACH(i, n) forces[equations[i]] += ((double *)work)[i];
        int rows = law->is_large ? RATES : STRAINS;
        if (kept) add_product(points, rows, n, operator, weighted, places, entries);
        operator += points * vectors * RATES, unknowns += n, equations += n, places += n * n;
    }
    return energy;
}
