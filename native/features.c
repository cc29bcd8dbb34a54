/* The features of Ramaswamy et al. 2020, section 2.3, in the paper's order. */
#include "row.h"

enum { DELTA, THETA, ALPHA, SPINDLE, BETA, N_BANDS, MAX_LAG = 10 };
enum { EDGE = N_BANDS, PEAK, RENYI, SHANNON, N_DESCRIPTORS }; /* as bands_describe gives them */
enum { AMPLITUDE = 0, AM = 7, SUPPRESSION = 11, POWERS, FM = 30, FREQUENCIES = 34, ENTROPIES = 36 };

static void amplitude_features(const float *x, int n, float *scratch, double *out)
{
    double moments[4];
    moments_describe(x, 1, n, moments);
    nleo_energy(x, 1, n, scratch);
    out[0] = row_mean(scratch, n - 3);
    moments_hjorth(x, 1, n, out + 1);
    out[4] = sqrt(moments[0] * moments[0] + moments[1] * moments[1]);
    out[5] = moments[3];
    out[6] = moments[2];
}

/* Each band and their total, and then the ratios to the total, to delta and to theta. */
static void power_features(const double *sums, double bin_hz, double *out)
{
    double total = 0;
    for (int band = DELTA; band < N_BANDS; band++) {
        total += sums[band];
        *out++ = sums[band] * bin_hz;
    }
    *out++ = total * bin_hz;
    for (int band = DELTA; band < N_BANDS; band++)
        *out++ = sums[band] / total;
    for (int base = DELTA; base <= THETA; base++)
        for (int band = base + 1; band < N_BANDS; band++)
            *out++ = sums[band] / sums[base];
}

void features_extract(struct spectrum *periodogram, struct analytic *analytic,
                      struct sample_entropy *entropy, double tolerance, int n, double rate_hz,
                      double low_hz, const int32_t *edges, double share, int first, const float *in,
                      const float *density, int n_rows, double suppression_ratio, float *scratch,
                      double *out)
{
    const int n_bins = n / 2 + 1, n_in_band = edges[N_BANDS];
    const double bin_hz = rate_hz / n;
    float *envelope = scratch, *frequency = envelope + (size_t)n_rows * n;
    float *power = frequency + (size_t)n_rows * n;
    analytic_modulation(analytic, in, n_rows, envelope, frequency);
    spectrum_power(periodogram, in, n_rows, n, power);
    for (size_t row = 0; row < (size_t)n_rows; row++, in += n, envelope += n, out += N_FEATURES) {
        double bands[N_DESCRIPTORS], whole[1 + 4], *entropies = out + ENTROPIES;
        bands_describe(density + row * n_in_band, 1, n_in_band, edges, N_BANDS, share, first,
                       bands);
        bands_describe(power + row * n_bins, 1, n_bins, (int32_t[]){0, n_bins}, 1, 0, 0, whole);
        moments_describe(envelope, 1, n, out + AM);
        amplitude_features(in, n, envelope, out + AMPLITUDE);
        out[SUPPRESSION] = suppression_ratio;
        power_features(bands, bin_hz, out + POWERS);
        moments_describe(frequency + row * (n - 1), 1, n - 1, out + FM);
        out[FM] *= rate_hz;
        out[FM + 1] *= rate_hz;
        out[FREQUENCIES] = low_hz + bands[EDGE] * bin_hz;
        out[FREQUENCIES + 1] = low_hz + bands[PEAK] * bin_hz;
        entropy_svd(in, 1, n, entropies++);
        *entropies++ = whole[4];
        *entropies++ = bands[SHANNON];
        sample_entropy_compute(entropy, in, 1, tolerance, entropies++);
        *entropies++ = bands[RENYI];
        entropy_amplitude(in, 1, n, entropies++);
        entropy_permutation(in, 1, n, entropies++);
        fractal_higuchi(in, 1, n, MAX_LAG, entropies);
    }
}
