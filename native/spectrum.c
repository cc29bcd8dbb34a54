/* Every (row, segment, taper) takes one lane, so few channels still fill the vectors. */
#include "fft.h"

struct spectrum {
    int n, n_tapers, hop;
    float *tapers;
    struct fft *fft;
};

struct spectrum *spectrum_create(const float *tapers, int n_tapers, int n, int hop)
{
    if (n_tapers < 1 || n < 2 || hop < 1)
        return NULL;
    struct spectrum *plan = calloc(1, sizeof *plan);
    if (!plan)
        return NULL;
    *plan = (struct spectrum){.n = n, .n_tapers = n_tapers, .hop = hop, .fft = fft_create(n),
                              .tapers = vector_calloc((size_t)n_tapers * n, sizeof(float))};
    if (!plan->fft || !plan->tapers) {
        spectrum_destroy(plan);
        return NULL;
    }
    memcpy(plan->tapers, tapers, (size_t)n_tapers * n * sizeof(float));
    return plan;
}

void spectrum_destroy(struct spectrum *plan)
{
    if (!plan)
        return;
    fft_destroy(plan->fft);
    free(plan->tapers);
    free(plan);
}

/* Transforms the loaded lanes and adds each one's power to its row of the output. */
static void add_power(struct spectrum *plan, float *const *rows, int n_lanes)
{
    int n_bins = plan->n / 2 + 1;
    fft_forward(plan->fft);
    const struct vcomplex *bins = fft_bins(plan->fft);
    vfloat *power = fft_samples(plan->fft);
    for (int k = 0; k < n_bins; k++) {
        float sides = k == 0 || k == n_bins - 1 ? 1 : 2;
        power[k] = sides * (bins[k].re * bins[k].re + bins[k].im * bins[k].im);
    }
    for (int lane = 0; lane < n_lanes; lane++)
        for (int k = 0; k < n_bins; k++)
            rows[lane][k] += power[k][lane];
    /* Lanes that the next batch leaves idle would otherwise grow without bound. */
    memset(power, 0, plan->n * sizeof(vfloat));
}

void spectrum_power(struct spectrum *plan, const float *in, int n_rows, int n_samples, float *out)
{
    int n = plan->n, n_lanes = 0;
    size_t n_bins = n / 2 + 1;
    vfloat *samples = fft_samples(plan->fft);
    float *rows[LANES];
    memset(out, 0, n_rows * n_bins * sizeof(float));
    for (int row = 0; row < n_rows; row++) {
        for (int64_t start = 0; start + n <= n_samples; start += plan->hop) {
            const float *segment = in + (size_t)row * n_samples + start;
            float mean = (float)row_mean(segment, n);
            for (int t = 0; t < plan->n_tapers; t++) {
                const float *taper = plan->tapers + (size_t)t * n;
                for (int i = 0; i < n; i++)
                    samples[i][n_lanes] = (segment[i] - mean) * taper[i];
                rows[n_lanes++] = out + row * n_bins;
                if (n_lanes == LANES) {
                    add_power(plan, rows, n_lanes);
                    n_lanes = 0;
                }
            }
        }
    }
    if (n_lanes)
        add_power(plan, rows, n_lanes);
}
