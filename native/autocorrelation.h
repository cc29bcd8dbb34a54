/* The linear autocorrelation of n samples in each lane. */
#ifndef EDGE_AUTOCORRELATION_H
#define EDGE_AUTOCORRELATION_H

#include "fft.h"

struct autocorrelation {
    int n;
    struct fft *fft;    /* of a length m >= n. Its samples are the input */
    struct root *roots; /* exp(-pi i k / m) for k <= m / 2 */
    vfloat *folded;     /* [m + 1] */
};

struct autocorrelation *autocorrelation_create(int n);
void autocorrelation_destroy(struct autocorrelation *plan);
/* Of the transform's first n samples less `mean`, at n lags and to an arbitrary scale. */
const vfloat *autocorrelation_compute(struct autocorrelation *plan, vfloat mean);

#endif
