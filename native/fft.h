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

/* Puts up to LANES rows, `stride` apart, into the samples, and zeros into the other lanes. */
void fft_load_rows(struct fft *plan, const float *in, int n_rows, size_t stride);

/* Samples to bins, unscaled. The samples are overwritten. */
void fft_forward(struct fft *plan);
/* Bins to samples, scaled so that it undoes fft_forward. The bins are kept. */
void fft_inverse(struct fft *plan);

#endif
