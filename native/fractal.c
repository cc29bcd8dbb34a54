/* Higuchi 1988. */
#include "simd.h"

/* Higuchi averages `lag` decimated curves, each divided by its own number of steps. Curves differ
 * by at most one step, so the sum over all is a contiguous one plus a correction for the longer. */
static double curve_length(const float *x, int n, int lag)
{
    int n_steps = n - lag, short_steps = n_steps / lag, n_long = n_steps % lag;
    vfloat sums = {0};
    int i = 0;
    for (; i + LANES <= n_steps; i += LANES)
        sums += vfloat_abs(vfloat_load(x + i + lag) - vfloat_load(x + i));
    double all = vfloat_sum(sums), longer = 0;
    for (; i < n_steps; i++)
        all += fabsf(x[i + lag] - x[i]);
    for (int start = 0; start < n_steps; start += lag) {
        float sum = 0;
        for (i = start; i < start + n_long; i++)
            sum += fabsf(x[i + lag] - x[i]);
        longer += sum;
    }
    double mean_step = ((all - longer) / short_steps + longer / (short_steps + 1)) / lag;
    return mean_step * (n - 1) / ((double)lag * lag);
}

void fractal_higuchi(const float *in, int n_rows, int n, int max_lag, double *out)
{
    for (int row = 0; row < n_rows; row++, in += n) {
        double sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
        for (int lag = 1; lag <= max_lag; lag++) {
            double x = -log(lag), y = log(curve_length(in, n, lag));
            sum_x += x;
            sum_y += y;
            sum_xx += x * x;
            sum_xy += x * y;
        }
        out[row] = (max_lag * sum_xy - sum_x * sum_y) / (max_lag * sum_xx - sum_x * sum_x);
    }
}
