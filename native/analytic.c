/* Envelope and instantaneous frequency, from the Hilbert transform. */
#include "fft.h"
#include "lanes.h"

struct analytic {
    int n;
    struct fft *fft;
    float *real, *imaginary, *turns; /* [n + LANES]: padded so that loops need no scalar tail */
};

struct analytic *analytic_create(int n)
{
    struct fft *fft = fft_create(n);
    struct analytic *plan = fft ? calloc(1, sizeof *plan) : NULL;
    if (!plan) {
        fft_destroy(fft);
        return NULL;
    }
    size_t padded = (size_t)n + LANES;
    *plan = (struct analytic){.n = n, .fft = fft, .real = vector_calloc(3 * padded, sizeof(float))};
    if (!plan->real) {
        analytic_destroy(plan);
        return NULL;
    }
    plan->imaginary = plan->real + padded;
    plan->turns = plan->imaginary + padded;
    return plan;
}

void analytic_destroy(struct analytic *plan)
{
    if (!plan)
        return;
    fft_destroy(plan->fft);
    free(plan->real);
    free(plan);
}

/* atan2(y, x) / (2 pi). Symmetry brings the argument within tan(pi / 8), where the Taylor series
 * to the 15th power is exact to single precision. */
static vfloat angle_in_turns(vfloat y, vfloat x)
{
    const vfloat zero = {0};
    vfloat abs_x = vfloat_abs(x), abs_y = vfloat_abs(y);
    vmask steep = abs_y > abs_x;
    vfloat small = vfloat_select(steep, abs_x, abs_y), large = vfloat_select(steep, abs_y, abs_x);
    vmask diagonal = small > 0.41421356f * large;
    vfloat t = vfloat_select(diagonal, small - large, small)
               / vfloat_select(diagonal, small + large, large);
    t = vfloat_select(large == 0, zero, t);
    vfloat series = zero;
    for (int power = 15; power >= 1; power -= 2)
        series = 1.0f / power - t * t * series;
    vfloat turns = t * series * (float)(0.5 / PI) + vfloat_select(diagonal, zero + 0.125f, zero);
    turns = vfloat_select(steep, 0.25f - turns, turns);
    turns = vfloat_select(x < 0, 0.5f - turns, turns);
    return vfloat_select(y < 0, -turns, turns);
}

static void hilbert_transform(struct analytic *plan)
{
    struct vcomplex *bins = plan->fft->bins;
    fft_forward(plan->fft);
    for (int k = 1; k < plan->n / 2; k++)
        bins[k] = (struct vcomplex){bins[k].im, -bins[k].re};
    bins[0] = bins[plan->n / 2] = (struct vcomplex){{0}, {0}};
    fft_inverse(plan->fft);
}

static void demodulate(struct analytic *plan, float *envelope, float *frequency)
{
    const float *re = plan->real, *im = plan->imaginary;
    for (int i = 0; i < plan->n; i++)
        envelope[i] = sqrtf(re[i] * re[i] + im[i] * im[i]);
    for (int i = 0; i < plan->n - 1; i += LANES) {
        vfloat re0 = vfloat_load(re + i), re1 = vfloat_load(re + i + 1);
        vfloat im0 = vfloat_load(im + i), im1 = vfloat_load(im + i + 1);
        vfloat_store(plan->turns + i, angle_in_turns(im1 * re0 - re1 * im0, re1 * re0 + im1 * im0));
    }
    memcpy(frequency, plan->turns, (plan->n - 1) * sizeof(float));
}

void analytic_modulation(struct analytic *plan, const float *in, int n_rows, float *envelope,
                         float *frequency)
{
    size_t n = plan->n;
    const vfloat *quadrature = fft_samples(plan->fft);
    for (int row = 0; row < n_rows; row++) {
        if (row % LANES == 0) {
            lanes_load(in + row * n, min_int(LANES, n_rows - row), plan->n, fft_samples(plan->fft));
            hilbert_transform(plan);
        }
        memcpy(plan->real, in + row * n, n * sizeof(float));
        for (size_t i = 0; i < n; i++)
            plan->imaginary[i] = quadrature[i][row % LANES];
        demodulate(plan, envelope + row * n, frequency + row * (n - 1));
    }
}
