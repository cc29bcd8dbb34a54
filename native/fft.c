/* A real transform of length n is a complex one of n / 2 and an unpacking step. The complex one
 * is a Stockham transform, which needs no bit reversal. */
#include "fft.h"
#include "lanes.h"

enum { MAX_STAGES = 32, MAX_RADIX = 5 };

struct root {
    float re, im;
};

struct fft {
    int half, n_stages, radices[MAX_STAGES];
    struct root *roots; /* exp(-2 pi i k / n) for k < n */
    struct vcomplex *samples, *scratch, *bins;
};

struct fft *fft_create(int n)
{
    if (n < 2 || n % 2)
        return NULL;
    struct fft *plan = calloc(1, sizeof *plan);
    if (!plan)
        return NULL;
    int rest = plan->half = n / 2;
    for (int radix = MAX_RADIX; radix >= 2; radix--)
        for (; rest % radix == 0; rest /= radix)
            plan->radices[plan->n_stages++] = radix;
    plan->roots = calloc(n, sizeof(struct root));
    plan->samples = vector_calloc(plan->half, sizeof(struct vcomplex));
    plan->scratch = vector_calloc(plan->half, sizeof(struct vcomplex));
    plan->bins = vector_calloc(plan->half + 1, sizeof(struct vcomplex));
    if (rest != 1 || !plan->roots || !plan->samples || !plan->scratch || !plan->bins) {
        fft_destroy(plan);
        return NULL;
    }
    for (int k = 0; k < n; k++)
        plan->roots[k] = (struct root){(float)cos(2 * PI * k / n), (float)-sin(2 * PI * k / n)};
    return plan;
}

void fft_destroy(struct fft *plan)
{
    if (!plan)
        return;
    free(plan->roots);
    free(plan->samples);
    free(plan->scratch);
    free(plan->bins);
    free(plan);
}

vfloat *fft_samples(struct fft *plan) { return (vfloat *)plan->samples; }
struct vcomplex *fft_bins(struct fft *plan) { return plan->bins; }

typedef struct vcomplex vc;

static inline vc add(vc a, vc b) { return (vc){a.re + b.re, a.im + b.im}; }
static inline vc sub(vc a, vc b) { return (vc){a.re - b.re, a.im - b.im}; }
static inline vc scale(vc a, float by) { return (vc){a.re * by, a.im * by}; }
static inline vc conjugate(vc a) { return (vc){a.re, -a.im}; }
static inline vc times_minus_i(vc a) { return (vc){a.im, -a.re}; }

static inline vc rotate(vc a, struct root w)
{
    return (vc){a.re * w.re - a.im * w.im, a.re * w.im + a.im * w.re};
}

static inline __attribute__((always_inline)) void butterfly(int radix, vc *v)
{
    if (radix == 2) {
        vc sum = add(v[0], v[1]);
        v[1] = sub(v[0], v[1]);
        v[0] = sum;
    } else if (radix == 3) {
        const float sin_third = 0.86602540378443865f;
        vc sum = add(v[1], v[2]), turn = times_minus_i(scale(sub(v[1], v[2]), sin_third));
        vc middle = sub(v[0], scale(sum, 0.5f));
        v[0] = add(v[0], sum);
        v[1] = add(middle, turn);
        v[2] = sub(middle, turn);
    } else if (radix == 4) {
        vc even_sum = add(v[0], v[2]), even_difference = sub(v[0], v[2]);
        vc odd_sum = add(v[1], v[3]), turn = times_minus_i(sub(v[1], v[3]));
        v[0] = add(even_sum, odd_sum);
        v[1] = add(even_difference, turn);
        v[2] = sub(even_sum, odd_sum);
        v[3] = sub(even_difference, turn);
    } else {
        const float cos1 = 0.30901699437494742f, cos2 = -0.80901699437494742f;
        const float sin1 = 0.95105651629515357f, sin2 = 0.58778525229247313f;
        vc sum1 = add(v[1], v[4]), sum2 = add(v[2], v[3]);
        vc difference1 = sub(v[1], v[4]), difference2 = sub(v[2], v[3]);
        vc middle1 = add(add(v[0], scale(sum1, cos1)), scale(sum2, cos2));
        vc middle2 = add(add(v[0], scale(sum1, cos2)), scale(sum2, cos1));
        vc turn1 = times_minus_i(add(scale(difference1, sin1), scale(difference2, sin2)));
        vc turn2 = times_minus_i(sub(scale(difference1, sin2), scale(difference2, sin1)));
        v[0] = add(v[0], add(sum1, sum2));
        v[1] = add(middle1, turn1);
        v[2] = add(middle2, turn2);
        v[3] = sub(middle2, turn2);
        v[4] = sub(middle1, turn1);
    }
}

/* Inlined with a constant radix, so that the short loops unroll and v stays in registers. */
static inline __attribute__((always_inline)) void
stage(const struct fft *plan, int radix, int stride, const vc *restrict from, vc *restrict to)
{
    int span = plan->half / radix, n_groups = span / stride;
    for (int group = 0; group < n_groups; group++) {
        struct root twiddles[MAX_RADIX];
        for (int k = 1; k < radix; k++)
            twiddles[k] = plan->roots[2 * group * stride * k];
        for (int q = 0; q < stride; q++) {
            vc v[MAX_RADIX];
            for (int k = 0; k < radix; k++) {
                v[k].re = from[group * stride + q + k * span].re;
                v[k].im = from[group * stride + q + k * span].im;
            }
            butterfly(radix, v);
            for (int k = 0; k < radix; k++) {
                vc value = k && n_groups > 1 ? rotate(v[k], twiddles[k]) : v[k];
                to[(group * radix + k) * stride + q].re = value.re;
                to[(group * radix + k) * stride + q].im = value.im;
            }
        }
    }
}

/* Transforms the samples or the scratch, and returns the one that ends up holding the result. */
static vc *complex_forward(struct fft *plan, vc *from)
{
    vc *to = from == plan->samples ? plan->scratch : plan->samples;
    for (int s = 0, stride = 1; s < plan->n_stages; stride *= plan->radices[s++]) {
        switch (plan->radices[s]) {
        case 2: stage(plan, 2, stride, from, to); break;
        case 3: stage(plan, 3, stride, from, to); break;
        case 4: stage(plan, 4, stride, from, to); break;
        default: stage(plan, 5, stride, from, to); break;
        }
        vc *written = to;
        to = from;
        from = written;
    }
    return from;
}

void fft_forward(struct fft *plan)
{
    const vc *z = complex_forward(plan, plan->samples);
    int half = plan->half;
    for (int k = 0; k <= half / 2; k++) {
        vc mirror = conjugate(z[k ? half - k : 0]);
        vc even = scale(add(z[k], mirror), 0.5f);
        vc odd = rotate(times_minus_i(scale(sub(z[k], mirror), 0.5f)), plan->roots[k]);
        plan->bins[k] = add(even, odd);
        plan->bins[half - k] = conjugate(sub(even, odd));
    }
}

struct powers {
    vfloat low, high;
};

/* Four times the squared magnitudes of bins k and half - k. */
static inline struct powers unpack_powers(const struct fft *plan, const vc *z, int k)
{
    vc mirror = conjugate(z[k ? plan->half - k : 0]);
    vc even = add(z[k], mirror), odd = rotate(times_minus_i(sub(z[k], mirror)), plan->roots[k]);
    vc low = add(even, odd), high = sub(even, odd);
    return (struct powers){low.re * low.re + low.im * low.im,
                           high.re * high.re + high.im * high.im};
}

vfloat *fft_power(struct fft *plan, float gain)
{
    const vc *z = complex_forward(plan, plan->samples);
    vfloat *power = (vfloat *)plan->bins;
    for (int k = 0, half = plan->half; k <= half / 2; k++) {
        struct powers both = unpack_powers(plan, z, k);
        power[k] = gain / 4 * both.low;
        power[half - k] = gain / 4 * both.high;
    }
    return power;
}

/* A power spectrum is real and even, so one pass unpacks it and packs it for the way back, and a
 * forward transform serves as the inverse. */
const vfloat *fft_autocorrelate(struct fft *plan)
{
    vc *z = complex_forward(plan, plan->samples);
    const float gain = 0.125f / plan->half;
    for (int k = 0, half = plan->half; k <= half / 2; k++) {
        struct powers both = unpack_powers(plan, z, k);
        vfloat sum = gain * (both.low + both.high), difference = gain * (both.low - both.high);
        vfloat along = difference * plan->roots[k].re, across = difference * plan->roots[k].im;
        z[k ? half - k : 0] = (vc){sum + across, along};
        z[k] = (vc){sum - across, along};
    }
    return (const vfloat *)complex_forward(plan, z);
}

void fft_inverse(struct fft *plan)
{
    int half = plan->half;
    /* The forward transform of the conjugate is the conjugate of the inverse. */
    for (int k = 0; k < half; k++) {
        vc bin = conjugate(plan->bins[k]), mirror = plan->bins[half - k];
        vc odd = times_minus_i(rotate(sub(bin, mirror), plan->roots[k]));
        plan->samples[k] = scale(add(add(bin, mirror), odd), 0.5f / half);
    }
    const vc *z = complex_forward(plan, plan->samples);
    for (int k = 0; k < half; k++)
        plan->samples[k] = conjugate(z[k]);
}

void fft_real(struct fft *plan, const float *in, int n_rows, float *out)
{
    size_t n = 2 * (size_t)plan->half;
    for (int first = 0; first < n_rows; first += LANES) {
        int n_lanes = min_int(LANES, n_rows - first);
        lanes_load(in + first * n, n_lanes, (int)n, fft_samples(plan));
        fft_forward(plan);
        lanes_store((vfloat *)plan->bins, 1, n_lanes, (int)n + 2, out + first * (n + 2));
    }
}
