/* The recursive estimate of Westover et al. 2013, one row per lane. */
#include "simd.h"

void variance_track(const float *in, int n_rows, int n, double forgetting, double ceiling,
                    double *state, float *out)
{
    const double gain = 1 - forgetting, denormal_guard = 1e-20;
    for (int first = 0; first < n_rows; first += DOUBLE_LANES) {
        /* Spare lanes repeat the last row, which keeps the loop free of branches. */
        size_t rows[DOUBLE_LANES];
        vdouble mean = {0}, variance = {0}, x = {0};
        for (int lane = 0; lane < DOUBLE_LANES; lane++) {
            rows[lane] = min_int(first + lane, n_rows - 1);
            mean[lane] = state[2 * rows[lane]];
            variance[lane] = state[2 * rows[lane] + 1];
        }
        for (int i = 0; i < n; i++) {
            for (int lane = 0; lane < DOUBLE_LANES; lane++)
                x[lane] = in[rows[lane] * n + i];
            mean = forgetting * mean + (gain * x + denormal_guard);
            vdouble square = (x - mean) * (x - mean);
            square = vdouble_select(square > ceiling, ceiling + (vdouble){0}, square);
            variance = forgetting * variance + (gain * square + denormal_guard);
            for (int lane = 0; lane < DOUBLE_LANES; lane++)
                out[rows[lane] * n + i] = (float)variance[lane];
        }
        for (int lane = 0; lane < DOUBLE_LANES; lane++) {
            state[2 * rows[lane]] = mean[lane];
            state[2 * rows[lane] + 1] = variance[lane];
        }
    }
}
