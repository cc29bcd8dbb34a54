/* From recorded channels to the rows that are analysed. */
#include "simd.h"

void mix_take(const double *in, int64_t stride, int n, const int32_t *rows, int n_rows, double limit,
              double offset, double *out)
{
    const vdouble high = (vdouble){0} + limit;
    for (int row = 0; row < n_rows; row++, out += n) {
        const double *x = in + rows[row] * stride;
        int i = 0;
        for (; i + DOUBLE_LANES <= n; i += DOUBLE_LANES) {
            vdouble value = vdouble_load(x + i), bounded = vdouble_max(-high, vdouble_min(high, value));
            vdouble_store(out + i, vdouble_select(value == value, bounded + offset, value));
        }
        for (; i < n; i++)
            out[i] = (x[i] > limit ? limit : x[i] < -limit ? -limit : x[i]) + offset;
    }
}

INLINED void add_channel(const double *x, int n, double weight, int is_first, double *out)
{
    int i = 0;
    for (; i + DOUBLE_LANES <= n; i += DOUBLE_LANES) {
        vdouble value = vdouble_load(x + i), sum = is_first ? (vdouble){0} : vdouble_load(out + i);
        vdouble_store(out + i, sum + weight * (vdouble)((vcount)value & (value - value == 0)));
    }
    for (; i < n; i++)
        out[i] = (is_first ? 0 : out[i]) + weight * (isfinite(x[i]) ? x[i] : 0);
}

void mix_rows(const double *in, int64_t stride, int n_in, int n, const double *weights, int n_out,
              double *out)
{
    for (int row = 0; row < n_out; row++, weights += n_in, out += n) {
        int n_terms = 0;
        for (int channel = 0; channel < n_in; channel++) {
            if (weights[channel] != 0 && n_terms++)
                add_channel(in + channel * stride, n, weights[channel], 0, out);
            else if (weights[channel] != 0)
                add_channel(in + channel * stride, n, weights[channel], 1, out);
        }
        if (!n_terms)
            memset(out, 0, n * sizeof(double));
    }
}

static void remove_line(const double *x, int n, float *out)
{
    const double middle = (n - 1) / 2.0;
    vdouble ramp = {0}, sums[4] = {{0}}, moments[4] = {{0}};
    for (int lane = 0; lane < DOUBLE_LANES; lane++)
        ramp[lane] = lane - middle;
    int i = 0;
    for (; i + 4 * DOUBLE_LANES <= n; i += 4 * DOUBLE_LANES, ramp += 4 * DOUBLE_LANES)
        for (int k = 0; k < 4; k++) {
            vdouble value = vdouble_load(x + i + k * DOUBLE_LANES);
            sums[k] += value;
            moments[k] += value * ramp;
        }
    double sum = 0, moment = 0;
    for (int k = 0; k < 4; k++) {
        sum += vdouble_sum(sums[k]);
        moment += vdouble_sum(moments[k] + (double)(k * DOUBLE_LANES) * sums[k]);
    }
    for (; i < n; i++) {
        sum += x[i];
        moment += x[i] * (i - middle);
    }
    double slope = 12 * moment / (n * ((double)n * n - 1)), start = sum / n - slope * middle;
    for (i = 0; i < n; i++)
        out[i] = (float)(x[i] - (start + slope * i));
}

void mix_level(const double *in, int64_t stride, int n_in, int n, const double *weights, int n_out,
               double *scratch, float *out)
{
    for (size_t row = 0; row < (size_t)n_out; row++) {
        mix_rows(in, stride, n_in, n, weights + row * n_in, 1, scratch);
        remove_line(scratch, n, out + row * n);
    }
}
