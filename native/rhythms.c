/* Seizure activity: sharp waves that follow one another without a pause, or a steady rhythm. */
#include "row.h"

/* ACNS: discharges faster than 2.5 Hz are a seizure. Those leave no slice of 0.4 s without a wave.
 * A stretch is half an epoch, and two of its slices may be smaller. */
enum { SLICE = 25, N_SLICES = N_WAVE / SLICE, STRETCH_SLICES = 12, N_MISSED = 2 };
enum { STRETCH = STRETCH_SLICES * SLICE, N_STRETCHES = 6, MAX_PERIOD = 62 /* 1 s */ };
static const int STARTS[N_STRETCHES] = {0, 3, 6, 7, 10, 13};

struct stretch {
    float ictal, theta;
    int start;
};

/* The peak-to-peak amplitude that nearly every slice of each stretch reaches. */
static void sustained(const float *wave, float *out)
{
    float ranges[N_SLICES];
    for (int slice = 0; slice < N_SLICES; slice++)
        ranges[slice] = row_peak_to_peak(wave + slice * SLICE, SLICE);
    for (int s = 0; s < N_STRETCHES; s++)
        out[s] = row_ranked(ranges + STARTS[s], STRETCH_SLICES, N_MISSED);
}

/* Alpha and muscle lack the one band, and rhythmic delta lacks the other. */
static struct stretch most_ictal(const float *theta, const float *sharp)
{
    float thetas[N_STRETCHES], sharps[N_STRETCHES];
    struct stretch best = {-1, 0, 0};
    sustained(theta, thetas);
    sustained(sharp, sharps);
    for (int s = 0; s < N_STRETCHES; s++) {
        float ictal = thetas[s] < sharps[s] ? thetas[s] : sharps[s];
        if (ictal > best.ictal)
            best = (struct stretch){ictal, thetas[s], STARTS[s] * SLICE};
    }
    return best;
}

/* The autocorrelation's highest peak after its first zero, and that peak's lag. */
static void rhythm(const float *wave, double *out)
{
    float padded[STRETCH + MAX_PERIOD + 1 + ROW_LAGS] = {0}, correlation[MAX_PERIOD + 1 + ROW_LAGS];
    memcpy(padded, wave, STRETCH * sizeof(float));
    row_autocorrelate(padded, STRETCH, MAX_PERIOD + 1, correlation);
    int lag = 1;
    while (lag < MAX_PERIOD && !(correlation[lag] < 0))
        lag++;
    for (int later = lag + 1; later <= MAX_PERIOD; later++)
        lag = correlation[later] > correlation[lag] ? later : lag;
    out[0] = lag < MAX_PERIOD ? correlation[lag] / (correlation[0] + TINY) : 0;
    out[1] = lag;
}

/* Returns the size of the sum. */
static float add_bands(const float *theta, const float *sharp, float *restrict sum)
{
    for (int i = 0; i < STRETCH; i++)
        sum[i] = theta[i] + sharp[i];
    return sqrtf(row_dot(sum, sum, STRETCH)) + TINY;
}

/* A fault at an electrode reaches only that electrode's leads. The brain's field goes on. */
static float field(const float *theta, const float *sharp, int n_leads, int lead,
                   const uint8_t *apart)
{
    float own[STRETCH], piece[STRETCH], highest = 0;
    float own_size = add_bands(theta + lead * N_WAVE, sharp + lead * N_WAVE, own);
    for (int other = 0; other < n_leads; other++) {
        if (!apart[other])
            continue;
        float size = add_bands(theta + other * N_WAVE, sharp + other * N_WAVE, piece);
        float correlation = fabsf(row_dot(own, piece, STRETCH)) / (own_size * size);
        highest = correlation > highest ? correlation : highest;
    }
    return highest;
}

void rhythms_describe(const float *weights, int n_regions, const uint8_t *apart, int n_leads,
                      const float *waves, double *out)
{
    const float *broad = waves + WAVE_BROAD * n_leads * N_WAVE;
    const float *theta = waves + WAVE_THETA * n_leads * N_WAVE;
    const float *sharp = waves + WAVE_SHARP * n_leads * N_WAVE;
    for (int region = 0; region < n_regions; region++, weights += n_leads, out += 5) {
        struct stretch best = {-1, 0, 0};
        int chosen = 0;
        for (int lead = 0; lead < n_leads; lead++) {
            if (weights[lead] == 0)
                continue;
            struct stretch own = most_ictal(theta + lead * N_WAVE, sharp + lead * N_WAVE);
            if (own.ictal > best.ictal)
                best = own, chosen = lead;
        }
        out[0] = best.ictal;
        out[1] = best.theta;
        rhythm(broad + chosen * N_WAVE + best.start, out + 2);
        out[4] = field(theta + best.start, sharp + best.start, n_leads, chosen,
                       apart + chosen * n_leads);
    }
}
