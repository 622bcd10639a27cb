/* Peaks within one cell of the axial kernel: of the core's shear, and of a mode's utilisation. */

enum { INNER_END, MIDDLE, OUTER_END, POINTS }; /* where in a cell the stresses are read */

/* What `recover_strains` gives at one point. Its members are as generate.py writes them. */
typedef struct {
  vec core[CORE_STRAINS];
  vec face[2][FACE_STRAINS]; /* IN_TOP_FACE and IN_BOTTOM_FACE */
} Strains;

/* Returns the largest value within a cell of the parabola through its ends and its middle. */
static inline vec parabola_peak(vec inner, vec middle, vec outer) {
  const vec slope = outer - inner;
  const vec bend = 2 * middle - inner - outer;
  const mask turns_in_cell = larger(slope, -slope) < 2 * bend;
  const vec vertex = middle + slope * slope / choose(turns_in_cell, 8 * bend, broadcast(1));
  return choose(turns_in_cell, vertex, larger(inner, outer));
}

/* Takes the core's shear at a cell's POINTS into the response. Cells come from the edge inwards, so
 * the inner end of the last one is the potting's edge, and all else lies beyond that. */
static inline void track_core_shear(const vec *shear, Response *response) {
  const vec sign = choose(shear[MIDDLE] < 0, broadcast(-1), broadcast(1));
  const vec inner = sign * shear[INNER_END];
  const vec middle = sign * shear[MIDDLE];
  const vec outer = sign * shear[OUTER_END];
  const vec peak = parabola_peak(inner, middle, outer);
  const vec past_inner_end = larger(choose(peak > inner, peak, middle), larger(outer, -outer));
  const vec in_cells_beyond = larger(response->shear_beyond_edge, response->shear_at_edge);
  response->shear_beyond_edge = larger(in_cells_beyond, past_inner_end);
  response->shear_at_edge = larger(inner, -inner);
}

/* Returns the peak of a probe's criterion in a cell, from the strains at the cell's POINTS.
 * `inputs` are all of the sample's, and `properties` those of the ring. */
static inline vec probe_cell(const Probe *probe, const vec *inputs, const vec *properties,
                             const Strains *strains) {
  const Level *level = (const Level *)(inputs + probe->level);
  vec utilisation[POINTS];
  for (int point = 0; point < POINTS; point++) {
    vec stress[COMPONENTS] = {{0}};
    if (probe->layer == IN_CORE) core_stress(properties, strains[point].core, level, stress);
    else face_stress(strains[point].face[probe->layer], level, stress);
    utilisation[point] = criterion(probe->criterion, stress, inputs + probe->constants);
  }
  return parabola_peak(utilisation[INNER_END], utilisation[MIDDLE], utilisation[OUTER_END]);
}
