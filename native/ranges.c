/* Peak-to-peak amplitudes in sliding windows. */
#include "row.h"

void ranges_slide(const float *in, int n_rows, int n, int window, int hop, float *out)
{
    int n_windows = (n - window) / hop + 1;
    for (int row = 0; row < n_rows; row++, in += n)
        for (int k = 0; k < n_windows; k++)
            *out++ = row_peak_to_peak(in + (size_t)k * hop, window);
}
