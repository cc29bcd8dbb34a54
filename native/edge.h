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

/* mix.c: the rows of `in` have n samples and start `stride` apart. */
/* Copies the listed rows, kept within +-limit and moved by `offset`. NaN stays. */
void mix_take(const double *in, int64_t stride, int n, const int32_t *rows, int n_rows,
              double limit, double offset, double *to, int64_t to_stride);
/* weights is [n_out][n_in]; out is [n_out][n]. A sample that is not finite counts as zero. */
void mix_rows(const double *in, int64_t stride, int n_in, int n, const double *weights, int n_out,
              double *out);
/* The same, less each row's least-squares line. n >= 2; scratch is [n]. */
void mix_level(const double *in, int64_t stride, int n_in, int n, const double *weights, int n_out,
               double *scratch, float *out);

/* iir.c: a cascade of biquads in double precision, with its own state for each channel.
 * sos is [n_sections][6] in SciPy's order, with a0 = 1 and b0 != 0. */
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
/* A spectrogram: each segment's mean over the rows that are `chosen`, as bands_decibels gives it.
 * scratch is [n_segments][n / 2 + 1]; out is [n_segments][n_bands]. */
void spectrum_columns(struct spectrum *plan, const float *in, int n_rows, int n_samples,
                      const uint8_t *chosen, const int32_t *edges, int n_bands, float floor,
                      float *scratch, float *out);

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
 * out of range or its mean NLEO is under `min_energy`. */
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

/* levels.c: in is [n_rows][n]; out is [n_rows]: each row's magnitude of rank n / 2, its level. */
void levels_median(const float *in, int n_rows, int n, float *out);

/* transients.c: brief events that recur with one field in n_rows <= max_rows rows of n samples.
 * Energy is averaged over an odd number `smooth` of samples. Its peaks are more than `apart` from
 * one another and at least `edge` from the ends; an event reaches `core` <= `edge` to each side. */
struct transients;
struct transients *transients_create(int max_rows, int n, int smooth, int apart, int edge,
                                     int core);
void transients_destroy(struct transients *plan);
/* Divides the rows by their levels, whitens them with `floor` times the mean variance added, and
 * weighs them by the field of the `n_learnt` largest peaks. envelope is [n] and holds the energy;
 * peaks has room for n and holds the returned number of times, largest first. */
int transients_find(struct transients *plan, const float *in, int n_rows, float floor, int n_learnt,
                    float *envelope, int32_t *peaks);

/* The next three files read `waves`, [N_WAVE_BANDS][n_leads][N_WAVE]: 10 s at 62.5 Hz in uV, of
 * at most N_WAVE leads. `weights` is [n_regions][n_leads], and gives each region's mean. */
enum { WAVE_BROAD, WAVE_SHARP, WAVE_FAST, WAVE_THETA, N_WAVE_BANDS, N_WAVE = 625 };

/* discharges.c: the events in the sharp band of the n_rows >= 1 leads listed in `rows`. The plan is
 * for rows of N_WAVE. pairs is [n_pairs][one of those leads, the lead that it is compared with];
 * without_ends is [n_leads][2][n_leads]: which leads do without each end of a lead; levels is
 * [WAVE_FAST + 1][n_leads]. train has room for N_WAVE and holds the returned number of times,
 * largest first; sizes is [n_leads]; out is [N_DISCHARGE_VALUES], and its last two need a pair. */
enum {
    DISCHARGE_PROMINENCE, DISCHARGE_CONTRAST, DISCHARGE_SPIKE_CONTRAST, DISCHARGE_REGULARITY,
    DISCHARGE_UV, DISCHARGE_SHARPNESS, DISCHARGE_FAST_RATIO, DISCHARGE_EYE_SHARE, DISCHARGE_SPREAD,
    DISCHARGE_BY_SIZE, DISCHARGE_BY_CONTRAST, N_DISCHARGE_VALUES
};
int discharges_describe(struct transients *plan, float floor, int n_learnt, const int32_t *rows,
                        int n_rows, const int32_t *pairs, int n_pairs, const uint8_t *sees_eyes,
                        const uint8_t *without_ends, int n_leads, const float *waves,
                        const float *levels, int32_t *train, float *sizes, double *out);

/* rhythms.c: apart is [n_leads][n_leads]: which leads share no electrode. out is [n_regions][the
 * largest amplitude sustained in both the theta and the sharp band; and there the theta band's, the
 * height and the lag of the autocorrelation's peak, and the best correlation with a lead apart]. */
void rhythms_describe(const float *weights, int n_regions, const uint8_t *apart, int n_leads,
                      const float *waves, double *out);

/* background.c: by_the_eyes is [n_regions]. out is [n_regions][the usual peak-to-peak amplitude,
 * the suppressed share, the bursts' amplitude, its ratio to that between them, the longest's
 * samples]. */
void background_amplitudes(const float *weights, int n_regions, const uint8_t *by_the_eyes,
                           int n_leads, const float *waves, double *out);

/* ranges.c: the peak-to-peak amplitude of `window` <= n finite samples, every `hop` samples.
 * in is [n_rows][n]; out is [n_rows][(n - window) / hop + 1]. */
void ranges_slide(const float *in, int n_rows, int n, int window, int hop, float *out);

/* scan.c: what the quality rules ask of the listed rows of raw samples. Rows of n start `stride`
 * apart, and hold at most 256 slices of `slice` samples; the widths are 1 to n / slice.
 * rails is [n_rows][low, high]; out is
 * [n_rows][samples that are NaN, samples at or past a rail, peak to peak, largest step, and for
 * each width the least variance of that many slices in a row]. The last four ignore NaN. */
void scan_rows(const double *in, int64_t stride, const int32_t *rows, int n_rows, int n, int slice,
               const double *rails, int first_width, int second_width, double *out);

/* artefacts.c: raw and filtered are [n_rows][n], the same rows before and after a band-pass. */
/* `whole` takes n samples and `halved` n / 2. bands is [n_bands][n / 2 + 1], weights on the raw
 * spectrum. steps is [n_bins + 1][n_steps <= MAX_BINS]: weights on the first n_bins <= n / 4 + 1
 * decibels of every second filtered sample, and then offsets. scratch is [2][n_rows][n]; out is
 * [n_rows][standard deviation, largest magnitude, highest step, each band]. */
void artefacts_spectral(struct spectrum *whole, struct spectrum *halved, const double *raw,
                        const float *filtered, int n_rows, int n, const float *bands, int n_bands,
                        const float *steps, int n_bins, int n_steps, float *scratch, double *out);
/* waves is [n_waves][piece]: cosines and sines. out is [n_rows][root mean square, the least and the
 * greatest peak-to-peak amplitude in windows, the root mean square of the waves in the raw row]. */
void artefacts_amplitudes(const float *raw, const float *filtered, int n_rows, int n, int window,
                          const float *waves, int n_waves, int piece, double *out);

/* bands.c: descriptors of power spectra. in is [n_rows][n] with n >= 2.
 * bands_describe: edges is n_bands + 1 rising bin numbers, from 0 to n. out is [n_rows][the sum in
 * each band, the first bin at which the running sum reaches `share` of all, the largest bin,
 * Renyi's entropy of order 2, Shannon's entropy of the bins from `first` < n - 1 on], entropies in
 * 0..1. */
void bands_describe(const float *in, int n_rows, int n, const int32_t *edges, int n_bands,
                    double share, int first, double *out);
enum { MAX_BINS = 16384 }; /* that a kernel holds on the stack */
/* The next two read each weighted sum of the rows: weights is [n_groups][n_rows], n <= MAX_BINS,
 * and out is [n_groups][n_bands].
 * bands_sum: bands is [n_bands][first, end > first]. It gives the bin where the first band's
 * running sum reaches `share` of its total, and then each other band's sum.
 * bands_decibels: edges rise strictly. It gives 10 log10(floor + the mean over each band). */
void bands_sum(const float *in, int n_rows, int n, const float *weights, int n_groups,
               const int32_t *bands, int n_bands, float share, double *out);
void bands_decibels(const float *in, int n_rows, int n, const float *weights, int n_groups,
                    const int32_t *edges, int n_bands, float floor, float *out);
/* The mean of |a - b| / (a + b) over bins first to end - 1, and over pairs[n_pairs][2] of rows. */
double bands_asymmetry(const float *in, int n, const int32_t *pairs, int n_pairs, int first,
                       int end);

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

/* features.c: in is [n_rows][n >= 20], and the three plans take n. density is [n_rows][edges[5]],
 * with bins of rate_hz / n from low_hz on; edges, share and first are those of bands_describe, for
 * five bands. scratch is [3][n_rows][n]; out is [n_rows][N_FEATURES]. */
enum { N_FEATURES = 44 };
void features_extract(struct spectrum *periodogram, struct analytic *analytic,
                      struct sample_entropy *entropy, double tolerance, int n, double rate_hz,
                      double low_hz, const int32_t *edges, double share, int first, const float *in,
                      const float *density, int n_rows, double suppression_ratio, float *scratch,
                      double *out);

/* quiet.c: a sample is quiet where the mean local variance of the `usable` rows is under the square
 * of limits[0], and that of their steps under the square of limits[1]. No squared deviation counts
 * for more than `ceiling` times that. Returns the samples at which most of the last n_vote <= n
 * were quiet. in is [n_rows][n] and scratch is [2][n]. Carried forward are state, [n_rows][mean and
 * variance, of sizes and then of steps], and was_quiet, [n_vote + n]. Unless `is_continued`, the
 * votes before the first sample mirror those after it. */
int quiet_count(const float *in, int n_rows, int n, const uint8_t *usable, const float *limits,
                float forgetting, float ceiling, float *state, int n_vote, int is_continued,
                uint8_t *was_quiet, float *scratch);

/* arow.c: n_models binary classifiers of n features. means is [n_models][n]. covariances is
 * [n_models][n (n + 1) / 2 + n]: a lower triangle P, row by row, then a vector u; the covariance
 * is P - u u'. */
enum { AROW_RULE_AROW, AROW_RULE_SCW1, AROW_RULE_SCW2 };
/* Learns examples[n_examples][n] in order. signs is [n_examples][n_models]: +1, -1, or 0 to skip.
 * parameter is r for AROW and C for SCW; only SCW uses phi. scratch is [n]. */
void arow_learn(double *means, double *covariances, int n_models, int n, const double *examples,
                const double *signs, int n_examples, int rule, double parameter, double phi,
                double *scratch);
