/* Band sums, spectral edge, peak and entropies of power spectra. */
#include "simd.h"

/* The natural logarithm of positive normal numbers: the exponent, and the series of 2 atanh for a
 * mantissa between 1 / sqrt(2) and sqrt(2), which to the 7th power is exact to single precision. */
static vfloat logarithm(vfloat x)
{
    const int32_t half_root_two = 0x3f3504f3;
    vmask exponent = ((vmask)x - half_root_two) >> 23;
    vfloat mantissa = (vfloat)((vmask)x - exponent * (1 << 23));
    vfloat t = (mantissa - 1) / (mantissa + 1), square = t * t;
    vfloat series = 2 + square * (2.0f / 3 + square * (2.0f / 5 + square * (2.0f / 7)));
    return __builtin_convertvector(exponent, vfloat) * 0.69314718f + t * series;
}

static double shannon_entropy(const float *power, int n)
{
    const float tiny = 1e-30f, per_total = (float)(1 / (row_mean(power, n) * n));
    vfloat sums = {0};
    for (int i = 0; i < n; i += LANES) {
        vfloat shares = {0};
        if (i + LANES <= n)
            shares = vfloat_load(power + i);
        else
            memcpy(&shares, power + i, (n - i) * sizeof(float));
        shares *= per_total;
        sums += shares * logarithm(vfloat_abs(shares) + tiny);
    }
    return -vfloat_sum(sums) / log(n);
}

void bands_describe(const float *in, int n_rows, int n, const int *edges, int n_bands,
                    double share, int first, double *out)
{
    for (int row = 0; row < n_rows; row++, in += n, out += n_bands + 4) {
        double total = 0, squares = 0, running = 0;
        int peak = 0, edge = 0;
        for (int band = 0; band < n_bands; band++) {
            double sum = 0;
            for (int i = edges[band]; i < edges[band + 1]; i++) {
                sum += in[i];
                squares += (double)in[i] * in[i];
                peak = in[i] > in[peak] ? i : peak;
            }
            total += out[band] = sum;
        }
        while (edge < n - 1 && (running += in[edge]) < share * total)
            edge++;
        out[n_bands] = edge;
        out[n_bands + 1] = peak;
        out[n_bands + 2] = -log(squares / (total * total)) / log(n);
        out[n_bands + 3] = shannon_entropy(in + first, n - first);
    }
}
