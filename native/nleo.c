/* The non-linear energy operator: equation 1 of Cloostermans et al. 2011. */
#include "simd.h"

void nleo_energy(const float *in, int n_rows, int n, float *out)
{
    for (int row = 0; row < n_rows; row++, in += n, out += n - 3) {
        int i = 0;
        for (; i + LANES <= n - 3; i += LANES)
            vfloat_store(out + i, vfloat_abs(vfloat_load(in + i + 2) * vfloat_load(in + i + 1)
                                             - vfloat_load(in + i + 3) * vfloat_load(in + i)));
        for (; i < n - 3; i++)
            out[i] = fabsf(in[i + 2] * in[i + 1] - in[i + 3] * in[i]);
    }
}
