/* Tries one point of the section, at all angles round the axis, for each mode's worst place.
 * generated.h has the criteria. `kind` is a criterion's number, and a constant wherever it matters
 * for speed, so that each criterion gets its own copy of the search.
 *
 * A criterion is convex and proportional to the stress, so the sizes of the stresses bound it. Work
 * is skipped only where that bound shows that it changes nothing in any lane. So a sample's result
 * does not depend on the samples beside it.
 */

/* The stresses at one point under each part of the load. Those of side loads are amplitudes. */
typedef struct { vec of[LOAD_PARTS][COMPONENTS]; } Stresses;

typedef struct { vec r, z; } Place;

/* The constants of a mode's criterion; and the most that a unit of each stress adds to it. */
typedef struct { vec constants[MOST_CONSTANTS], gain[COMPONENTS]; } Strength;

enum { ANGLES = 32, COARSE_STRIDE = 4 }; /* every fourth angle is tried first */
enum { MOST_SECANT_STEPS = 30 };
static const double SECANT_TOLERANCE = 1e-7;
static const double SAG = 0.077; /* of the unit arc between two coarse angles, from its chord */

/* The stresses that vary as sin(theta), where the others vary as cos(theta). */
static const int IS_HOOP[COMPONENTS] = {[RT] = 1, [TZ] = 1};

/* The component that takes each one's place when r and z are swapped. */
static const int TURNED[COMPONENTS] = {[RR] = ZZ, [TT] = TT, [RT] = TZ,
                                       [ZZ] = RR, [RZ] = RZ, [TZ] = RT};

static double cosine[ANGLES], sine[ANGLES];

/* Fills the tables of cosines and sines, when the kernel is loaded. */
__attribute__((constructor)) static void tabulate_angles(void) {
  for (int i = 0; i < ANGLES; i++) {
    cosine[i] = cos(2 * M_PI * i / ANGLES);
    sine[i] = sin(2 * M_PI * i / ANGLES);
  }
}

/* Returns the record of a mode's worst point so far, which lies among the outputs. */
static inline Worst *worst_so_far(const Work *work, Int mode) {
  return (Worst *)work->outputs + mode;
}

/* Returns criterion(growing + u * fixed) - u, for a trial utilisation u. Its root is the point's
 * own utilisation, so it is positive where that is above u. It falls as u rises, and is convex.
 * `fixed` is NULL if there are no fixed loads. */
INLINE vec excess_over(const int kind, const vec *growing, const vec *fixed,
                       const Strength *strength, vec utilisation) {
  vec stress[COMPONENTS];
  UNROLLED (int i = 0; i < COMPONENTS; i++)
    stress[i] = fixed ? growing[i] + utilisation * fixed[i] : growing[i];
  return criterion(kind, stress, strength->constants) - utilisation;
}

/* Makes a point at one of the ANGLES the mode's worst, in the lanes where it is worse than that so
 * far. Under fixed loads, its utilisation takes secant steps. Returns the point's excess over the
 * utilisation that was the worst before. */
INLINE vec update_worst(const int kind, const vec *growing, const vec *fixed,
                        const Strength *strength, const Place *place, int angle, Worst *worst) {
  const vec first_excess = excess_over(kind, growing, fixed, strength, worst->utilisation);
  const mask is_worse = (first_excess > 0) & (worst->at_rest < 1);
  if (!any_lane(is_worse)) return first_excess;

  vec utilisation = worst->utilisation + first_excess;
  vec last_utilisation = worst->utilisation;
  vec last_excess = first_excess;
  mask is_moving = is_worse;
  for (int step = 0; fixed && step < MOST_SECANT_STEPS && any_lane(is_moving); step++) {
    const vec excess = excess_over(kind, growing, fixed, strength, utilisation);
    const vec fall = last_excess - excess;
    const vec change =
        zero_unless(is_moving & (fall != 0), excess * (utilisation - last_utilisation) / fall);
    last_utilisation = utilisation;
    last_excess = excess;
    utilisation += change;
    is_moving &= magnitude(change) > SECANT_TOLERANCE * magnitude(utilisation);
  }
  const double theta = 2 * M_PI * (angle > ANGLES / 2 ? angle - ANGLES : angle) / ANGLES;
  worst->utilisation = choose(is_worse, utilisation, worst->utilisation);
  worst->r = choose(is_worse, place->r, worst->r);
  worst->z = choose(is_worse, place->z, worst->z);
  worst->theta = choose(is_worse, broadcast(theta), worst->theta);
  return first_excess;
}

/* Makes a point the mode's worst under the fixed loads alone, in the lanes where its utilisation
 * `at_rest` is above that so far. */
INLINE void update_worst_at_rest(vec at_rest, const Place *place, Worst *worst) {
  const mask is_worse = at_rest > worst->at_rest;
  if (!any_lane(is_worse)) return;
  worst->at_rest = choose(is_worse, at_rest, worst->at_rest);
  worst->r_at_rest = choose(is_worse, place->r, worst->r_at_rest);
  worst->z_at_rest = choose(is_worse, place->z, worst->z_at_rest);
}

/* Tries one mode at one point, at every angle that could be worse than the mode's worst so far.
 * Without side loads all angles are alike, and only the first is tried. */
INLINE void search_angles(const int kind, const Int *has_load, const Stresses *stresses,
                          const Place *place, const Strength *strength, Int is_total,
                          Worst *worst) {
  const vec *fixed = has_load[FIXED] && !is_total ? stresses->of[FIXED] : NULL;
  const vec *along_x = stresses->of[ALONG_X], *along_y = stresses->of[ALONG_Y];
  vec uniform[COMPONENTS];
  UNROLLED (int i = 0; i < COMPONENTS; i++) {
    uniform[i] = stresses->of[UNIFORM][i];
    if (has_load[FIXED] && is_total) uniform[i] += stresses->of[FIXED][i];
  }
  if (fixed) update_worst_at_rest(criterion(kind, fixed, strength->constants), place, worst);

  vec swing = {0}; /* the most that the side loads add, at any angle */
  if (has_load[ALONG_X]) {
    UNROLLED (int i = 0; i < COMPONENTS; i++) {
      vec amplitude = magnitude(along_x[i]);
      if (has_load[ALONG_Y]) amplitude += magnitude(along_y[i]);
      swing += strength->gain[i] * amplitude;
    }
    const vec uniform_excess = excess_over(kind, uniform, fixed, strength, worst->utilisation);
    if (!any_lane(uniform_excess + swing > 0)) return;
  }
  vec most_excess = broadcast(-INFINITY);
  for (int n = 0; n < (has_load[ALONG_X] ? ANGLES : 1); n++) {
    /* After the coarse angles, those between can add no more than the sag times the swing. */
    if (n == ANGLES / COARSE_STRIDE && !any_lane(most_excess + SAG * swing > 0)) return;
    const int angle = n * COARSE_STRIDE % ANGLES + n * COARSE_STRIDE / ANGLES;
    vec growing[COMPONENTS];
    UNROLLED (int i = 0; i < COMPONENTS; i++) {
      growing[i] = uniform[i];
      if (has_load[ALONG_X]) growing[i] += along_x[i] * (IS_HOOP[i] ? sine[angle] : cosine[angle]);
      if (has_load[ALONG_Y]) growing[i] += along_y[i] * (IS_HOOP[i] ? -cosine[angle] : sine[angle]);
    }
    const vec excess = update_worst(kind, growing, fixed, strength, place, angle, worst);
    most_excess = larger(most_excess, excess);
  }
}

/* Returns the stresses in the axes that a check takes: as they are, or else with r and z swapped,
 * in the room that `turned` gives. */
static const Stresses *in_axes_of_check(const Job *job, const Check *check,
                                        const Stresses *stresses, Stresses *turned) {
  if (!check->is_turned) return stresses;
  for (int part = 0; part < LOAD_PARTS; part++) {
    if (!job->has_load[part]) continue;
    for (int i = 0; i < COMPONENTS; i++) turned->of[part][i] = stresses->of[part][TURNED[i]];
  }
  return turned;
}

/* Tries each of the checks on the stresses at one point, and updates its mode's Worst. */
NOINLINE void search_point(Work *work, const Strength *strengths, const Stresses *stresses,
                           const Place *place, Int check_count, const Check *checks) {
  const Job *job = work->job;
  for (const Check *check = checks; check < checks + check_count; check++) {
    const Mode *mode = job->probes.modes + check->mode;
    const Strength *strength = strengths + check->mode;
    Worst *worst = worst_so_far(work, check->mode);
    Stresses turned;
    const Stresses *oriented = in_axes_of_check(job, check, stresses, &turned);
#define SEARCH(kind)                                                                      \
  case kind:                                                                              \
    search_angles(kind, job->has_load, oriented, place, strength, mode->is_total, worst); \
    break;
    switch (mode->criterion) { EACH_CRITERION(SEARCH) }
  }
}

/* Copies to `critical` those of the checks for which stresses of at most the magnitudes `bounds`
 * could be the worst so far, in any lane. Returns how many they are. */
static Int select_critical(const Work *work, const Strength *strengths, const Stresses *bounds,
                           Int check_count, const Check *checks, Check *critical) {
  const Job *job = work->job;
  Int critical_count = 0;
  for (const Check *check = checks; check < checks + check_count; check++) {
    const Worst *worst = worst_so_far(work, check->mode);
    Stresses turned;
    const Stresses *oriented = in_axes_of_check(job, check, bounds, &turned);
    vec growing = {0}, fixed = {0}; /* bounds on the criterion under either kind of load */
    for (int part = 0; part < LOAD_PARTS; part++) {
      if (!job->has_load[part]) continue;
      vec bound = {0};
      UNROLLED (int i = 0; i < COMPONENTS; i++)
        bound += strengths[check->mode].gain[i] * oriented->of[part][i];
      if (part == FIXED && !job->probes.modes[check->mode].is_total) fixed = bound;
      else growing += bound;
    }
    const mask is_harmless =
        (growing <= worst->utilisation * (1 - fixed)) & (fixed <= worst->at_rest);
    if (any_lane(~is_harmless)) critical[critical_count++] = *check;
  }
  return critical_count;
}

/* Returns the Strength of each mode. A gain is the criterion under a unit stress of either sign. */
static const Strength *prepare_strengths(Work *work) {
  const Probes *probes = &work->job->probes;
  Strength *strengths = ALLOCATE(work, Strength, probes->mode_count);
  for (Int number = 0; number < probes->mode_count; number++) {
    const Mode *mode = probes->modes + number;
    Strength *strength = strengths + number;
    memcpy(strength->constants, work->inputs + mode->constants, sizeof strength->constants);
    for (int i = 0; i < COMPONENTS; i++) {
      vec unit_stress[COMPONENTS] = {{0}};
      strength->gain[i] = broadcast(0);
      for (int sign = -1; sign <= 1; sign += 2) {
        unit_stress[i] = broadcast(sign);
        const vec gain = criterion(mode->criterion, unit_stress, strength->constants);
        strength->gain[i] = larger(strength->gain[i], gain);
      }
    }
  }
  return strengths;
}

/* Tries a mode on nominal forces, which stand in the places of stresses. */
static void probe_nominal(Work *work, const Strength *strengths, const Nominal *nominal) {
  const Place place = {.r = work->inputs[nominal->r], .z = work->inputs[nominal->z]};
  Stresses stresses = {0};
  for (int part = 0; part < LOAD_PARTS; part++)
    for (int i = 0; i < COMPONENTS; i++)
      stresses.of[part][i] = work->inputs[nominal->forces + part * COMPONENTS + i];
  search_point(work, strengths, &stresses, &place, 1, &nominal->check);
}
