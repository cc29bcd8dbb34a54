/* The lane-wise transforms that other kernels build on: each lane is an independent signal. */
#ifndef EDGE_FFT_H
#define EDGE_FFT_H

#include "simd.h"

struct vcomplex {
    vfloat re, im;
};

/* The plan's own buffers: n samples, and n / 2 + 1 bins. */
vfloat *fft_samples(struct fft *plan);
struct vcomplex *fft_bins(struct fft *plan);

/* Samples to bins, unscaled. The samples are overwritten. */
void fft_forward(struct fft *plan);
/* Samples to `gain` times the n / 2 + 1 squared magnitudes, which take the place of the bins. */
vfloat *fft_power(struct fft *plan, float gain);
/* The circular autocorrelation of the samples, which are overwritten, at n lags. */
const vfloat *fft_autocorrelate(struct fft *plan);
/* Bins to samples, scaled so that it undoes fft_forward. The bins are kept. */
void fft_inverse(struct fft *plan);

#endif
