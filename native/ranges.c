/* Peak-to-peak amplitudes in sliding windows. */
#include "simd.h"

void ranges_slide(const float *in, int n_rows, int n, int window, int hop, float *out)
{
    int n_windows = (n - window) / hop + 1;
    for (int row = 0; row < n_rows; row++)
        for (int k = 0; k < n_windows; k++) {
            const float *x = in + (size_t)row * n + (size_t)k * hop;
            float low = x[0], high = x[0];
            if (window >= LANES) {
                vfloat lows = vfloat_load(x + window - LANES), highs = lows;
                for (int i = 0; i < window - LANES; i += LANES) {
                    vfloat value = vfloat_load(x + i);
                    lows = vfloat_select(value < lows, value, lows);
                    highs = vfloat_select(value > highs, value, highs);
                }
                for (int lane = 0; lane < LANES; lane++) {
                    low = lows[lane] < low ? lows[lane] : low;
                    high = highs[lane] > high ? highs[lane] : high;
                }
            } else {
                for (int i = 1; i < window; i++) {
                    low = x[i] < low ? x[i] : low;
                    high = x[i] > high ? x[i] : high;
                }
            }
            *out++ = high - low;
        }
}
