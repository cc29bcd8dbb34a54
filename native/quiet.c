/* When the EEG is nearly flat, by the local variance of its size and of its slope. */
#include "row.h"

int quiet_count(const float *in, int n_rows, int n, const uint8_t *usable, float size_limit,
                float slope_limit, double forgetting, double ceiling, double *state, int n_vote,
                int is_continued, uint8_t *was_quiet, float *scratch)
{
    const size_t half = (size_t)n_rows * n;
    const float per_size = 1 / size_limit, per_slope = 1 / slope_limit;
    float *in_limits = scratch, *variance = scratch + 2 * half, weights[n_rows];
    int n_usable = 0;
    for (int row = 0; row < n_rows; row++, in += n) {
        float *sizes = in_limits + (size_t)row * n, *slopes = sizes + half;
        n_usable += weights[row] = usable[row] != 0;
        sizes[0] = in[0] * per_size, slopes[0] = 0;
        for (int i = 1; i < n; i++) {
            sizes[i] = in[i] * per_size;
            slopes[i] = (in[i] - in[i - 1]) * per_slope;
        }
    }
    variance_track(in_limits, 2 * n_rows, n, forgetting, ceiling, state, variance);

    float *sizes = scratch, *slopes = scratch + n;
    uint8_t *is_quiet = was_quiet + n_vote;
    rows_weigh(variance, n_rows, n, n, weights, sizes);
    rows_weigh(variance + half, n_rows, n, n, weights, slopes);
    for (int i = 0; i < n; i++)
        is_quiet[i] = (sizes[i] < n_usable) & (slopes[i] < n_usable);
    int votes = 0, count = 0;
    for (int i = 0; i < n_vote; i++)
        votes += was_quiet[i] = is_continued ? was_quiet[i] : is_quiet[n_vote - 1 - i];
    for (int i = 0; i < n; i++) {
        votes += is_quiet[i] - was_quiet[i];
        count += votes > n_vote / 2;
    }
    memmove(was_quiet, was_quiet + n, n_vote);
    return count;
}
