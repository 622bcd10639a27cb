/* The material law at every point, and its virtual work. body.py states both, and owns the arrays. */
#include <math.h>
#include <string.h>

enum { RR, TT, ZZ, RZ, SLOPE, RATES, STRAINS = SLOPE, TILE = 8, MOST_RETURNS = 50 };
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define UNROLLED(i, n) _Pragma("GCC unroll 8") EACH(i, n)
#define ON_SURFACE 1e-9

typedef double Tile __attribute__((vector_size(8 * TILE), aligned(8)));
typedef double Square[STRAINS][STRAINS];

typedef struct {
    Square basis, moduli;
    double curvatures[2][STRAINS], expansion, is_large;
} Law;

typedef struct {
    long elements;
    const int *shapes;    /* for each element: its points, its unknowns and its law */
    const int *unknowns;  /* the model's own, */
    const int *equations; /* and the system's; a held one's is past the end */
    const int *places;    /* of each entry of an element's matrix, likewise */
    const Law *laws;
    const Tile *operator; /* [point, tile of unknowns, RATES] */
    const double *volume;
    Tile *scratch;
} Body;

/* Brings y back to the surface, as y / (1 + curvatures x), and gives the consistent tangent as
   diag(shrink) - normal normal'. Newton's method finds x from 1 / utilisation, which is concave,
   and straight for von Mises. Returns 0 if y was inside. */
static inline int returned(const double *curvatures, double *y, double *shrink, double *normal) {
    double x = 0, rate = 0;
    UNROLLED(i, STRAINS) shrink[i] = 1;
    EACH(iteration, MOST_RETURNS) {
        double square = 0;
        rate = 0;
        UNROLLED(i, STRAINS) {
            double term = curvatures[i] * y[i] * y[i] * shrink[i] * shrink[i];
            square += term, rate += term * curvatures[i] * shrink[i];
        }
        if (!(square > 1 + ON_SURFACE)) break;
        x += (sqrt(square) - 1) * square / rate;
        UNROLLED(i, STRAINS) shrink[i] = 1 / (1 + curvatures[i] * x);
    }
    if (x == 0) return 0;
    double scale = 1 / sqrt(rate);
    UNROLLED(i, STRAINS) y[i] *= shrink[i], normal[i] = scale * curvatures[i] * shrink[i] * y[i];
    return 1;
}

/* From the strain: the stress, the new plastic strain and, if something is `kept`, the `moduli`.
   Returns twice the density of elastic energy. */
static inline double respond(const Law *law, const double *strain, const double *before, double kept,
                             double *stress, double *plastic, Square moduli) {
    double trial[STRAINS], y[STRAINS], shrink[STRAINS], normal[STRAINS], across = 0, energy = 0;
    UNROLLED(i, STRAINS) {
        trial[i] = -before[i];
        UNROLLED(j, STRAINS) trial[i] += law->basis[j][i] * strain[j];
        across += law->basis[ZZ][i] * (y[i] = trial[i]);
    }
    int flows = kept < 1 && returned(law->curvatures[across <= 0], y, shrink, normal);
    UNROLLED(i, STRAINS) {
        double sum = 0;
        UNROLLED(j, STRAINS) sum += law->basis[i][j] * y[j];
        stress[i] = sum, plastic[i] = before[i] + (trial[i] - y[i]), energy += y[i] * y[i];
    }
    if (kept && !flows) memcpy(moduli, law->moduli, sizeof(Square));
    if (kept && flows) {
        double flow[STRAINS] = {0};
        UNROLLED(i, STRAINS) UNROLLED(k, STRAINS) flow[i] += law->basis[i][k] * normal[k];
        UNROLLED(i, STRAINS) UNROLLED(j, STRAINS) {
            double sum = -flow[i] * flow[j];
            UNROLLED(k, STRAINS) sum += law->basis[i][k] * (shrink[k] + kept) * law->basis[j][k];
            moduli[i][j] = sum;
        }
    }
    return energy;
}

/* Adds left' right, which is symmetric, to the system's entries. Both are laid out as `operator`. */
static void add_product(int points, int rows, int n, const Tile *left, const Tile *right,
                        const int *places, double *entries) {
    int tiles = (n + TILE - 1) / TILE;
    EACH(down, tiles) EACH(across, down + 1) {
        Tile sums[TILE] = {0};
        EACH(point, points) EACH(row, rows) {
            const double *factors = (const double *)(left + (point * tiles + down) * RATES + row);
            Tile terms = right[(point * tiles + across) * RATES + row];
            UNROLLED(a, TILE) sums[a] += factors[a] * terms;
        }
        double tile[TILE][TILE];
        UNROLLED(a, TILE) *(Tile *)tile[a] = sums[a];
        int i = TILE * down, j = TILE * across;
        int height = n - i < TILE ? n - i : TILE, width = n - j < TILE ? n - j : TILE;
        EACH(a, height) EACH(b, width) entries[places[(i + a) * n + j + b]] += tile[a][b];
        if (j < i) EACH(b, width) EACH(a, height) entries[places[(j + b) * n + i + a]] += tile[a][b];
    }
}

static inline double sum_of(const Tile *tile) {
    Tile x = *tile;
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

/* Fills `state`, [point, (stress, plastic strain), component], from that `before`, and adds to the
   `forces`. If something is `kept`, it adds to the tangent's `entries` too. Returns twice the
   elastic energy. */
double assemble(const Body *body, const double *values, double heat, double kept,
                const double *before, double *state, double *forces, double *entries) {
    const Tile *operator = body->operator;
    const double *volume = body->volume;
    const int *unknowns = body->unknowns, *equations = body->equations, *places = body->places;
    double energy = 0;
    EACH(element, body->elements) {
        const int *shape = body->shapes + 3 * element;
        const Law *law = body->laws + shape[2];
        int points = shape[0], n = shape[1], tiles = (n + TILE - 1) / TILE;
        Tile *own = body->scratch, *work = own + tiles, *weighted = work + tiles;
        memset(own, 0, 2 * tiles * sizeof(Tile));
        EACH(i, n) ((double *)own)[i] = values[unknowns[i]];
        EACH(point, points) {
            const Tile *rows = operator + point * tiles * RATES;
            Tile sums[RATES] = {0};
            EACH(t, tiles) UNROLLED(i, RATES) sums[i] += rows[t * RATES + i] * own[t];
            double strain[STRAINS], slope = law->is_large * sum_of(sums + SLOPE), size = *volume++;
            UNROLLED(i, STRAINS) strain[i] = sum_of(sums + i) - (i < RZ) * law->expansion * heat;
            strain[RR] += slope * slope / 2;
            Square moduli;
            energy += size * respond(law, strain, before + STRAINS, kept, state, state + STRAINS, moduli);
            EACH(t, tiles) {
                const Tile *row = rows + t * RATES;
                Tile virtual[STRAINS] = {row[RR] + slope * row[SLOPE], row[TT], row[ZZ], row[RZ]};
                UNROLLED(i, STRAINS) work[t] += size * state[i] * virtual[i];
                if (!kept) continue;
                Tile *rates = weighted + (point * tiles + t) * RATES;
                UNROLLED(i, STRAINS) {
                    Tile sum = {0};
                    UNROLLED(j, STRAINS) sum += moduli[i][j] * virtual[j];
                    rates[i] = size * sum;
                }
                rates[SLOPE] = slope * rates[RR] + size * state[RR] * row[SLOPE];
            }
            before += 2 * STRAINS, state += 2 * STRAINS;
        }
        EACH(i, n) forces[equations[i]] += ((double *)work)[i];
        int rows = law->is_large ? RATES : STRAINS;
        if (kept) add_product(points, rows, n, operator, weighted, places, entries);
        operator += points * tiles * RATES, unknowns += n, equations += n, places += n * n;
    }
    return energy;
}
