/* Public interface of the C core. cffi reads this file as it stands, so it holds plain
 * declarations only: no preprocessor lines.
 *
 * Arrays are row-major with time on the last axis, and belong to the caller. A *_create function
 * copies what it is given and returns NULL for an invalid size or when memory runs out; nothing
 * else allocates. A handle holds scratch memory, so it serves one thread at a time. *_destroy
 * accepts NULL. There is no global state.
 */

/* cpu.c: whether this processor runs the AVX2 build, and the floats in one vector of this build. */
int cpu_has_avx2_fma(void);
int cpu_float_lanes(void);

/* iir.c: a cascade of biquads in double precision, with its own state for each channel.
 * sos is [n_sections][6] in SciPy's order, with a0 = 1. */
struct iir;
struct iir *iir_create(const double *sos, int n_sections, int n_channels);
void iir_destroy(struct iir *filter);
/* Sets one channel's state as if its input had always been `level`. */
void iir_prime(struct iir *filter, int channel, double level);
/* in and out are [n_channels][n]. */
void iir_process(struct iir *filter, const double *in, int n, float *out);

/* resampler.c: output k lies at input position k * down / up. table is [n_phases + 1][n_taps];
 * row p weighs the n_taps inputs around a position whose fraction is p / n_phases, and positions
 * between rows are interpolated. n_taps is a multiple of 8. The first input is taken to have
 * lasted forever. */
struct resampler;
struct resampler *resampler_create(const double *table, int n_phases, int n_taps, int64_t up,
                                   int64_t down, int n_channels);
void resampler_destroy(struct resampler *resampler);
/* The outputs per channel that the next n inputs will yield. */
int64_t resampler_output_count(const struct resampler *resampler, int n);
/* in is [n_channels][n]; out is [n_channels][resampler_output_count(n)]. */
void resampler_process(struct resampler *resampler, const double *in, int n, double *out);

/* fft.c: real transforms of an even length n that has no prime factor above 5. */
struct fft;
struct fft *fft_create(int n);
void fft_destroy(struct fft *plan);
/* in is [n_rows][n]; out is [n_rows][n / 2 + 1][real, imaginary], unscaled. */
void fft_real(struct fft *plan, const float *in, int n_rows, float *out);

/* spectrum.c: one-sided power, summed over tapers and over the segments of n samples that start
 * every `hop`. Each segment loses its mean first. tapers is [n_tapers][n] and carries all scaling.
 * One segment gives a multitaper estimate; one taper gives Welch's. */
struct spectrum;
struct spectrum *spectrum_create(const float *tapers, int n_tapers, int n, int hop);
void spectrum_destroy(struct spectrum *plan);
/* in is [n_rows][n_samples] with n_samples >= n; out is [n_rows][n / 2 + 1]. */
void spectrum_power(struct spectrum *plan, const float *in, int n_rows, int n_samples, float *out);

/* analytic.c: modulation of the analytic signal. n is a length that fft_create accepts. */
struct analytic;
struct analytic *analytic_create(int n);
void analytic_destroy(struct analytic *plan);
/* in and envelope are [n_rows][n]; frequency is [n_rows][n - 1], in cycles per sample. */
void analytic_modulation(struct analytic *plan, const float *in, int n_rows, float *envelope,
                         float *frequency);

/* nleo.c: |x[i-1] x[i-2] - x[i] x[i-3]| for i = 3 .. n - 1.
 * in is [n_rows][n] with n >= 4; out is [n_rows][n - 3]. */
void nleo_energy(const float *in, int n_rows, int n, float *out);

/* bursts.c: bursts and suppressions in the NLEO of rows of n samples.
 * A row bursts where its NLEO passes both `burst_floor` and `factor` times the mean plus standard
 * deviation of the `window` values before; it then rests for `window` values. A burst counts when
 * `burst_rows` rows began theirs within `together` values. A suppression counts when the NLEO of
 * `quiet_rows` rows has been under `quiet_limit` for more than `quiet_length` values. */
struct bursts;
struct bursts *bursts_create(int n, int window, int together, int quiet_length, float factor,
                             float burst_floor, float quiet_limit);
void bursts_destroy(struct bursts *plan);
/* in is [n_rows][n] with n_rows < 32768; out is [bursts, suppressions]. */
void bursts_count(struct bursts *plan, const float *in, int n_rows, int burst_rows, int quiet_rows,
                  int *out);

/* periodicity.c: regularity of the zero crossings of the autocorrelation, in windows of `window`
 * samples that start every `hop`. A crossing counts once the autocorrelation has gone on to
 * `min_height` of its value at lag 0, if it is `min_interval` lags after the one before. A window
 * gives the mean ratio of successive intervals, longer over shorter, or NaN if its crossings are
 * out of range or its mean NLEO is under `min_energy`. fft_create must accept 2 * window. */
struct periodicity;
struct periodicity *periodicity_create(int window, int hop, float min_height, int min_interval,
                                       int min_crossings, int max_crossings, float min_energy);
void periodicity_destroy(struct periodicity *plan);
/* in is [n_rows][n] with n >= window; out is [n_rows][(n - window) / hop + 1]. */
void periodicity_measure(struct periodicity *plan, const float *in, int n_rows, int n, float *out);

/* zero_phase.c: a cascade of up to 8 biquads, run forwards and then backwards over rows of n
 * samples. Each row is mirrored for `pad` samples at both ends, with pad < n, and each pass starts
 * from rest. It works in single precision, so rows should have lost their offsets. */
struct zero_phase;
struct zero_phase *zero_phase_create(const double *sos, int n_sections, int n, int pad);
void zero_phase_destroy(struct zero_phase *plan);
/* in is [n_rows][n]; out is [n_rows][n / step] and holds every step-th sample. */
void zero_phase_filter(struct zero_phase *plan, const float *in, int n_rows, int step, float *out);

/* transients.c: brief events that recur with one field in n_rows <= max_rows rows of n samples.
 * Energy is averaged over an odd number `smooth` of samples. Its peaks are more than `apart` from
 * one another and at least `edge` from the ends; an event reaches `core` <= `edge` to each side. */
struct transients;
struct transients *transients_create(int max_rows, int n, int smooth, int apart, int edge, int core);
void transients_destroy(struct transients *plan);
/* in is [n_rows][n]; out is [n_rows] and holds each row's magnitude of rank n / 2, its level. */
void transients_levels(const float *in, int n_rows, int n, float *out);
/* Divides the rows by their levels, whitens them with `floor` times the mean variance added, and
 * weighs them by the field of the `n_learnt` largest peaks. envelope is [n] and holds the energy;
 * peaks has room for n and holds the returned number of times, largest first. */
int transients_find(struct transients *plan, const float *in, int n_rows, float floor, int n_learnt,
                    float *envelope, int32_t *peaks);
/* The geometric mean of the levelled rows' amplitude at the events, over its median. */
float transients_contrast(struct transients *plan, const float *in, int n_rows,
                          const int32_t *events, int n_events);

/* ranges.c: the peak-to-peak amplitude of `window` <= n finite samples, every `hop` samples.
 * in is [n_rows][n]; out is [n_rows][(n - window) / hop + 1]. */
void ranges_slide(const float *in, int n_rows, int n, int window, int hop, float *out);

/* scan.c: what the quality rules ask of raw samples. in is [n_rows][n], in at most 256 slices of
 * `slice` samples; rails is [n_rows][low, high]; the widths are 1 to n / slice. out is
 * [n_rows][samples that are NaN, samples at or past a rail, peak to peak, largest step, and for
 * each width the least variance of that many slices in a row]. The last four ignore NaN. */
void scan_rows(const double *in, int n_rows, int n, int slice, const double *rails,
               int first_width, int second_width, double *out);

/* bands.c: descriptors of power spectra. in is [n_rows][n] with n >= 2.
 * bands_describe: edges is n_bands + 1 rising bin numbers, from 0 to n. out is [n_rows][the sum in
 * each band, the first bin at which the running sum reaches `share` of all, the largest bin, Renyi's
 * entropy of order 2, Shannon's entropy of the bins from `first` < n - 1 on], entropies in 0..1. */
void bands_describe(const float *in, int n_rows, int n, const int *edges, int n_bands,
                    double share, int first, double *out);

/* moments.c: in is [n_rows][n] with n >= 3. Undefined values are NaN.
 * moments_describe: out is [n_rows][mean, standard deviation, skewness, excess kurtosis].
 * moments_hjorth: out is [n_rows][activity, mobility, complexity]. */
void moments_describe(const float *in, int n_rows, int n, double *out);
void moments_hjorth(const float *in, int n_rows, int n, double *out);

/* sample_entropy.c: templates of 2 samples that match within `tolerance` standard deviations.
 * NaN where no templates match or a sample is not finite, infinity where no match extends.
 * n is 4 .. 65536. */
struct sample_entropy;
struct sample_entropy *sample_entropy_create(int n);
void sample_entropy_destroy(struct sample_entropy *plan);
/* in is [n_rows][n]; out is [n_rows]. */
void sample_entropy_compute(struct sample_entropy *plan, const float *in, int n_rows,
                            double tolerance, double *out);

/* entropy.c: entropies scaled to 0..1. in is [n_rows][n] with n >= 3; out is [n_rows].
 * The first two embed in 3 dimensions with a delay of 1; the last uses 32 equal amplitude bins. */
void entropy_permutation(const float *in, int n_rows, int n, double *out);
void entropy_svd(const float *in, int n_rows, int n, double *out);
void entropy_amplitude(const float *in, int n_rows, int n, double *out);

/* fractal.c: Higuchi's dimension over lags 1 .. max_lag.
 * in is [n_rows][n] with n >= 2 * max_lag and max_lag >= 2; out is [n_rows]. */
void fractal_higuchi(const float *in, int n_rows, int n, int max_lag, double *out);

/* variance.c: local variance from an exponentially forgetting mean and variance. No squared
 * deviation counts for more than `ceiling`.
 * in and out are [n_rows][n]; state is [n_rows][mean, variance] and is carried forward. */
void variance_track(const float *in, int n_rows, int n, double forgetting, double ceiling,
                    double *state, float *out);

/* arow.c: n_models binary classifiers of n features. means is [n_models][n]. covariances is
 * [n_models][n (n + 1) / 2 + n]: a lower triangle P, row by row, then a vector u; the covariance
 * is P - u u'. */
enum { AROW_RULE_AROW, AROW_RULE_SCW1, AROW_RULE_SCW2 };
/* Learns examples[n_examples][n] in order. signs is [n_examples][n_models]: +1, -1, or 0 to skip.
 * parameter is r for AROW and C for SCW; only SCW uses phi. scratch is [n]. */
void arow_learn(double *means, double *covariances, int n_models, int n, const double *examples,
                const double *signs, int n_examples, int rule, double parameter, double phi,
                double *scratch);
/* out is [n_models]: x' S x. */
void arow_variance(const double *covariances, int n_models, int n, const double *x, double *out);
