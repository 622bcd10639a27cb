/* Tries one point of the section, at all angles round the axis, for each mode's worst place.
 * generated.h has the criteria.
 *
 * A criterion is convex and proportional to the stress, so the sizes of the stresses bound it. Work
 * is skipped only where that bound shows that it changes nothing in any lane. So a sample's result
 * does not depend on the samples beside it.
 */

/* `used` is 1 over the factor on the growing loads; `at_rest` is under the fixed ones alone. */
typedef struct { vec used, r, z, theta, at_rest, rest_r, rest_z; } Worst;
typedef struct { vec of[PARTS][COMPONENTS]; } Stresses;
typedef struct { vec r, z; } Place;

/* A mode's constants; and the most that a unit of each stress adds to its criterion. */
typedef struct { vec constant[MOST_CONSTANTS], gain[COMPONENTS]; } Strength;

enum { ANGLES = 32, COARSE = 4 }; /* every fourth angle is tried first */
enum { MOST_SECANTS = 30 };
static const double SAG = 0.077; /* of the arc between two coarse angles, from its chord */
static const int IS_HOOP[COMPONENTS] = {0, 0, 1, 0, 0, 1};
static const int TURNED[COMPONENTS] = {3, 1, 5, 0, 4, 2}; /* with r and z swapped */
static double cosine[ANGLES], sine[ANGLES];

__attribute__((constructor)) static void tabulate_angles(void) {
  for (int i = 0; i < ANGLES; i++) {
    cosine[i] = cos(2 * M_PI * i / ANGLES);
    sine[i] = sin(2 * M_PI * i / ANGLES);
  }
}

static inline Worst *worst_of(const Work *work, Int mode) { return (Worst *)work->out + mode; }

INLINE vec criterion(const int kind, const vec *s, const vec *k) {
  vec utilisation = {0}, *u = &utilisation;
  switch (kind) { CRITERIA }
  return utilisation;
}

/* Positive where the point's utilisation is above `used`. It falls as `used` rises, and is convex.
 * `fixed` is NULL if there are no fixed loads. */
INLINE vec excess(const int kind, const vec *growing, const vec *fixed, const Strength *strength, vec used) {
  vec stress[COMPONENTS];
  UNROLLED (int i = 0; i < COMPONENTS; i++) stress[i] = fixed ? growing[i] + used * fixed[i] : growing[i];
  return criterion(kind, stress, strength->constant) - used;
}

/* Makes the point the worst in the lanes where it is. Returns its excess over the worst before. */
INLINE vec offer(const int kind, const vec *growing, const vec *fixed, const Strength *strength,
                 const Place *place, int angle, Worst *worst) {
  const vec first_excess = excess(kind, growing, fixed, strength, worst->used);
  const mask is_worse = (first_excess > 0) & (worst->at_rest < 1);
  if (!any(is_worse)) return first_excess;

  vec used = worst->used + first_excess;
  vec last_used = worst->used, last_excess = first_excess;
  mask is_moving = is_worse;
  for (int step = 0; fixed && step < MOST_SECANTS && any(is_moving); step++) {
    const vec new_excess = excess(kind, growing, fixed, strength, used), fall = last_excess - new_excess;
    const vec change = only(is_moving & (fall != 0), new_excess * (used - last_used) / fall);
    last_used = used;
    last_excess = new_excess;
    used += change;
    is_moving &= magnitude(change) > 1e-7 * magnitude(used);
  }
  const double theta = 2 * M_PI * (angle > ANGLES / 2 ? angle - ANGLES : angle) / ANGLES;
  worst->used = choose(is_worse, used, worst->used);
  worst->r = choose(is_worse, place->r, worst->r);
  worst->z = choose(is_worse, place->z, worst->z);
  worst->theta = choose(is_worse, all(theta), worst->theta);
  return first_excess;
}

INLINE void offer_at_rest(vec at_rest, const Place *place, Worst *worst) {
  const mask is_worse = at_rest > worst->at_rest;
  if (!any(is_worse)) return;
  worst->at_rest = choose(is_worse, at_rest, worst->at_rest);
  worst->rest_r = choose(is_worse, place->r, worst->rest_r);
  worst->rest_z = choose(is_worse, place->z, worst->rest_z);
}

INLINE void search_as(const int kind, const Int *has, const Stresses *stresses, const Place *place,
                      const Strength *strength, Int is_total, Worst *worst) {
  const vec *fixed = has[FIXED] && !is_total ? stresses->of[FIXED] : NULL;
  const vec *x = stresses->of[ALONG_X], *y = stresses->of[ALONG_Y];
  vec uniform[COMPONENTS];
  UNROLLED (int i = 0; i < COMPONENTS; i++) {
    uniform[i] = stresses->of[UNIFORM][i];
    if (has[FIXED] && is_total) uniform[i] += stresses->of[FIXED][i];
  }
  if (fixed) offer_at_rest(criterion(kind, fixed, strength->constant), place, worst);

  vec swing = {0}; /* the most that the side loads add, at any angle */
  if (has[ALONG_X]) {
    UNROLLED (int i = 0; i < COMPONENTS; i++)
      swing += strength->gain[i] * (has[ALONG_Y] ? magnitude(x[i]) + magnitude(y[i]) : magnitude(x[i]));
    if (!any(excess(kind, uniform, fixed, strength, worst->used) + swing > 0)) return;
  }
  vec most_excess = all(-INFINITY);
  for (int n = 0; n < (has[ALONG_X] ? ANGLES : 1); n++) {
    if (n == ANGLES / COARSE && !any(most_excess + SAG * swing > 0)) return;
    const int angle = n * COARSE % ANGLES + n * COARSE / ANGLES;
    vec growing[COMPONENTS];
    UNROLLED (int i = 0; i < COMPONENTS; i++) {
      growing[i] = uniform[i];
      if (has[ALONG_X]) growing[i] += x[i] * (IS_HOOP[i] ? sine[angle] : cosine[angle]);
      if (has[ALONG_Y]) growing[i] += y[i] * (IS_HOOP[i] ? -cosine[angle] : sine[angle]);
    }
    most_excess = larger(most_excess, offer(kind, growing, fixed, strength, place, angle, worst));
  }
}

static const Stresses *as_checked(const Job *job, const Check *check, const Stresses *stresses, Stresses *turned) {
  if (!check->is_turned) return stresses;
  for (int part = 0; part < PARTS; part++)
    for (int i = 0; i < COMPONENTS && job->has[part]; i++) turned->of[part][i] = stresses->of[part][TURNED[i]];
  return turned;
}

APART void search(Work *work, const Strength *strengths, const Stresses *stresses, const Place *place,
                  Int count, const Check *checks) {
  const Job *job = work->job;
  for (const Check *check = checks; check < checks + count; check++) {
    const Mode *mode = job->mode + check->mode;
    Stresses turned;
    const Stresses *checked = as_checked(job, check, stresses, &turned);
#define SEARCH(kind)                                                                                          \
  case kind:                                                                                                  \
    search_as(kind, job->has, checked, place, strengths + check->mode, mode->is_total, worst_of(work, check->mode)); \
    break;
    switch (mode->criterion) { EACH_CRITERION(SEARCH) }
  }
}

/* Keeps those of the checks for which stresses of at most these sizes could be the worst, in any
 * lane. Returns how many they are. */
static Int keep_critical(const Work *work, const Strength *strengths, const Stresses *sizes, Int count,
                         const Check *checks, Check *kept) {
  const Job *job = work->job;
  Int critical = 0;
  for (const Check *check = checks; check < checks + count; check++) {
    const Worst *worst = worst_of(work, check->mode);
    Stresses turned;
    const Stresses *checked = as_checked(job, check, sizes, &turned);
    vec growing = {0}, fixed = {0};
    for (int part = 0; part < PARTS; part++) {
      if (!job->has[part]) continue;
      vec bound = {0};
      UNROLLED (int i = 0; i < COMPONENTS; i++) bound += strengths[check->mode].gain[i] * checked->of[part][i];
      if (part == FIXED && !job->mode[check->mode].is_total) fixed = bound;
      else growing += bound;
    }
    const mask is_harmless = (growing <= worst->used * (1 - fixed)) & (fixed <= worst->at_rest);
    if (any(~is_harmless)) kept[critical++] = *check;
  }
  return critical;
}

static const Strength *strengths_of(Work *work) {
  Strength *strengths = TAKE(Strength, work->job->modes);
  for (Int number = 0; number < work->job->modes; number++) {
    const Mode *mode = work->job->mode + number;
    Strength *strength = strengths + number;
    memcpy(strength->constant, work->in + mode->constants, sizeof strength->constant);
    for (int i = 0; i < COMPONENTS; i++) {
      vec unit[COMPONENTS] = {{0}};
      strength->gain[i] = all(0);
      for (int sign = -1; sign <= 1; sign += 2) {
        unit[i] = all(sign);
        strength->gain[i] = larger(strength->gain[i], criterion(mode->criterion, unit, strength->constant));
      }
    }
  }
  return strengths;
}

static void probe_point(Work *work, const Strength *strengths, const Point *point) {
  const Place place = {work->in[point->r], work->in[point->z]};
  Stresses stresses = {0};
  for (int part = 0; part < PARTS; part++) stresses.of[part][4] = work->in[point->stresses + part]; /* as rz */
  search(work, strengths, &stresses, &place, 1, &point->check);
}
