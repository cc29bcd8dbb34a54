/* The lane-wise transforms that other kernels build on: each lane is an independent signal. */
#ifndef EDGE_FFT_H
#define EDGE_FFT_H

#include "simd.h"

enum { MAX_STAGES = 32 };

typedef struct vcomplex {
    vfloat re, im;
} vc;

struct root {
    float re, im;
};

struct fft {
    int half, n_stages, radices[MAX_STAGES];
    int *places;           /* where fft_complex leaves bin k, for k <= half */
    struct root *roots;    /* exp(-2 pi i k / n) for k <= half / 2 */
    struct root *twiddles; /* stage after stage, in the order of their use */
    vc *samples, *bins;    /* n real samples, and half + 1 bins */
};

static inline vc add(vc a, vc b) { return (vc){a.re + b.re, a.im + b.im}; }
static inline vc sub(vc a, vc b) { return (vc){a.re - b.re, a.im - b.im}; }
static inline vc scale(vc a, float by) { return (vc){a.re * by, a.im * by}; }
static inline vc conjugate(vc a) { return (vc){a.re, -a.im}; }
static inline vc times_minus_i(vc a) { return (vc){a.im, -a.re}; }

static inline vc rotate(vc a, struct root w)
{
    return (vc){a.re * w.re - a.im * w.im, a.re * w.im + a.im * w.re};
}

static inline struct root unit_root(double turns)
{
    return (struct root){(float)cos(2 * PI * turns), (float)-sin(2 * PI * turns)};
}

/* GCC would copy a whole struct in narrow pieces. */
static inline void store(vc *to, vc value) { to->re = value.re, to->im = value.im; }

static inline vfloat squared(vc a) { return a.re * a.re + a.im * a.im; }

struct mirrored {
    vc low, high;
};

/* From the transform z of real samples taken in pairs: twice bin k <= half / 2 of the real
 * transform, and twice the conjugate of bin half - k. */
static inline struct mirrored fft_unpack(const struct fft *plan, const vc *z, int k)
{
    const vc *own = z + plan->places[k], *other = z + plan->places[plan->half - k];
    vc bin = {own->re, own->im}, mirror = {other->re, -other->im};
    vc even = add(bin, mirror), odd = rotate(times_minus_i(sub(bin, mirror)), plan->roots[k]);
    return (struct mirrored){add(even, odd), sub(even, odd)};
}

static inline vfloat *fft_samples(struct fft *plan) { return (vfloat *)plan->samples; }

/* Transforms `half` complex values where they are, which leaves them in the order of `places`. */
void fft_complex(const struct fft *plan, vc *z);
/* Samples to bins, unscaled. The samples are overwritten. */
void fft_forward(struct fft *plan);
/* Samples to `gain` times the half + 1 squared magnitudes, which take the place of the bins. */
vfloat *fft_power(struct fft *plan, float gain);
/* Bins to samples, scaled so that it undoes fft_forward. The bins are overwritten. */
void fft_inverse(struct fft *plan);

#endif
