/* What the quality rules ask of derivations, before and after their band-pass. */
#include "logarithm.h"
#include "row.h"

void artefacts_spectral(struct spectrum *whole, struct spectrum *halved, const double *raw,
                        const float *filtered, int n_rows, int n, const float *bands, int n_bands,
                        const float *steps, int n_bins, int n_steps, float *scratch, double *out)
{
    const size_t width = 3 + n_bands, n_whole = n / 2 + 1, n_halved = n / 4 + 1;
    float *samples = scratch, *power = scratch + (size_t)n_rows * n, responses[n_steps];
    for (size_t row = 0; row < (size_t)n_rows; row++)
        for (int i = 0; i < n; i++)
            samples[row * n + i] = (float)(raw[row * n + i] - raw[row * n]);
    spectrum_power(whole, samples, n_rows, n, power);
    for (size_t row = 0; row < (size_t)n_rows; row++) {
        const float *x = filtered + row * n;
        struct extent extent = row_extent(x, n);
        double mean = row_mean(x, n), *values = out + row * width;
        values[0] = sqrt(fabs(row_dot(x, x, n) / n - mean * mean));
        values[1] = extent.high > -extent.low ? extent.high : -extent.low;
        for (int band = 0; band < n_bands; band++)
            values[3 + band] = row_dot(bands + band * n_whole, power + row * n_whole, n_whole);
    }

    for (size_t i = 0; i < (size_t)n_rows * n / 2; i++)
        samples[i] = filtered[2 * i];
    spectrum_power(halved, samples, n_rows, n / 2, power);
    for (size_t row = 0; row < (size_t)n_rows; row++, power += n_halved) {
        to_decibels(power, n_bins, 1e-12f);
        rows_weigh(steps, n_bins, n_steps, n_steps, power, responses);
        row_add_scaled(responses, steps + (size_t)n_bins * n_steps, 1, n_steps);
        out[row * width + 2] = row_extent(responses, n_steps).high;
    }
}

void artefacts_amplitudes(const float *raw, const float *filtered, int n_rows, int n, int window,
                          const float *waves, int n_waves, int piece, double *out)
{
    for (int row = 0; row < n_rows; row++, raw += n, filtered += n, out += 4) {
        float least = INFINITY, greatest = 0, power = 0;
        for (int start = 0; start + window <= n; start += window) {
            float range = row_peak_to_peak(filtered + start, window);
            least = range < least ? range : least;
            greatest = range > greatest ? range : greatest;
        }
        for (int start = 0; start + piece <= n; start += piece)
            for (int wave = 0; wave < n_waves; wave++) {
                float part = row_dot(raw + start, waves + (size_t)wave * piece, piece);
                power += part * part;
            }
        out[0] = sqrt(row_dot(filtered, filtered, n) / n);
        out[1] = least;
        out[2] = greatest;
        out[3] = sqrt(2.0 * power / piece / n);
    }
}
