/* The numbers of a sample, as both kernels take them. Python reads these declarations too.
 *
 * A `vec` holds one number of each sample in a vector's lanes. A structure of `vec` members alone
 * is a record: it names some consecutive numbers among a sample's inputs or outputs.
 */
typedef int64_t Int;

/* The index of a number among a sample's inputs, or of the first of several. */
typedef Int Input;

/* The inputs of all samples. Most are the same in all, and are given once. */
typedef struct {
  Int count;
  const double *constants; /* [input] */
  Int varying_count;
  const Input *varying;         /* [varying input]: the inputs that differ between samples */
  const double *varying_values; /* [varying input][sample] */
} Inputs;

/* The record that places a ring's nodes, as grading.Span does. Cells grow away from both ends.
 * Node i lies at  start + rising_scale * (ratio^i - 1)  as long as i <= rising_cells,
 * and after that at  end - falling_scale * (whole_ratio / ratio^i - 1).  Lengths are in mm. */
typedef struct {
  vec start, end, rising_scale, falling_scale, rising_cells, ratio, whole_ratio;
} Span;

/* The components of a stress, in the order that the criteria take. T is the hoop direction. */
enum { RR, TT, RT, ZZ, RZ, TZ, COMPONENTS };
