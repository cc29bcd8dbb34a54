/* Padded to 2 m, the power spectrum has an even and an odd set of bins, and each takes one complex
 * transform of m / 2. The spectrum is real and even, so the way back is a cosine transform, which
 * takes one more (Cooley, Lewis and Welch 1970). Plain real transforms would cost over four. */
#include "autocorrelation.h"

static int has_small_factors(int n)
{
    for (int factor = 2; factor <= 5; factor++)
        while (n % factor == 0)
            n /= factor;
    return n == 1;
}

struct autocorrelation *autocorrelation_create(int n)
{
    if (n < 1 || n > 1 << 28)
        return NULL;
    int half = (n + 1) / 2;
    while (!has_small_factors(half))
        half++;
    struct autocorrelation *plan = malloc(sizeof *plan);
    if (!plan)
        return NULL;
    *plan = (struct autocorrelation){n, fft_create(2 * half), calloc(half + 1, sizeof(struct root)),
                                     vector_calloc(2 * half + 1, sizeof(vfloat))};
    if (!plan->fft || !plan->roots || !plan->folded) {
        autocorrelation_destroy(plan);
        return NULL;
    }
    for (int k = 0; k <= half; k++)
        plan->roots[k] = unit_root(0.25 * k / half);
    return plan;
}

void autocorrelation_destroy(struct autocorrelation *plan)
{
    if (!plan)
        return;
    fft_destroy(plan->fft);
    free(plan->roots);
    free(plan->folded);
    free(plan);
}

/* Centres the samples, and writes what transforms to bins 1, 5, 9, ... of the padded spectrum. */
static void twist(const struct autocorrelation *plan, vfloat mean, vc *twisted)
{
    const int half = plan->fft->half;
    vfloat *x = fft_samples(plan->fft);
    for (int i = plan->n; i < 2 * half; i++)
        x[i] = mean;
    for (int i = 0; i < half; i++) {
        vfloat early = x[i] - mean, late = x[i + half] - mean;
        x[i] = early, x[i + half] = late;
        store(twisted + i, rotate((vc){early, -late}, plan->roots[i]));
    }
}

/* Folds bins k and m - k. Returns their part in lag 1, which the real transform does not give. */
static inline vfloat fold(const struct autocorrelation *plan, int m, int k, vfloat low, vfloat high)
{
    vfloat middle = 0.5f * (low + high), difference = low - high;
    plan->folded[k] = middle + plan->roots[k].im * difference;
    plan->folded[m - k] = middle - plan->roots[k].im * difference;
    return plan->roots[k].re * difference;
}

/* The power in the odd bin k. Bins 3, 7, 11, ... mirror those that the twisted samples gave. */
static inline vfloat odd_power(const struct fft *fft, const vc *twisted, int k)
{
    const vc *bin = twisted + fft->places[k & 2 ? fft->half - 1 - (k >> 2) : k >> 2];
    return bin->re * bin->re + bin->im * bin->im;
}

const vfloat *autocorrelation_compute(struct autocorrelation *from, vfloat mean)
{
    const struct autocorrelation plan = *from;
    const struct fft fft = *plan.fft;
    const int half = fft.half, m = 2 * half;
    twist(&plan, mean, fft.bins);
    fft_complex(plan.fft, fft.bins);
    fft_complex(plan.fft, fft.samples);
    vfloat odd_lag = {0}, odd_bins = {0};
    for (int k = 0; k <= half; k += 2) {
        struct mirrored twice = fft_unpack(&fft, fft.samples, k / 2);
        vfloat part = fold(&plan, m, k, 0.25f * squared(twice.low), 0.25f * squared(twice.high));
        odd_lag += k ? part : 0.5f * part;
    }
    for (int k = 1; k <= half; k += 2)
        odd_bins +=
            fold(&plan, m, k, odd_power(&fft, fft.bins, k), odd_power(&fft, fft.bins, m - k));

    /* Real parts are the even lags, and imaginary parts the steps from one odd lag to the next. */
    vc *lags = fft.bins;
    fft_complex(plan.fft, (vc *)plan.folded);
    for (int k = 0; k <= half / 2; k++) {
        struct mirrored twice = fft_unpack(&fft, (const vc *)plan.folded, k);
        store(lags + half - k, conjugate(twice.high));
        store(lags + k, twice.low);
    }
    lags[0].im = odd_lag = 2 * (odd_lag + odd_bins);
    for (int k = 1; k < half; k++)
        lags[k].im = odd_lag -= lags[k].im;
    return (const vfloat *)lags;
}
