/* Shannon entropy of three distributions drawn from a signal. */
#include "row.h"

enum { N_AMPLITUDE_BINS = 32 };

static double scaled_entropy(const double *weights, int n)
{
    double total = 0, entropy = 0;
    for (int i = 0; i < n; i++)
        total += weights[i];
    if (!(total > 0))
        return NAN;
    for (int i = 0; i < n; i++)
        if (weights[i] > 0)
            entropy -= weights[i] / total * log(weights[i] / total);
    return entropy / log(n);
}

/* Bandt and Pompe 2002. Of two equal samples the earlier ranks lower. */
void entropy_permutation(const float *in, int n_rows, int n, double *out)
{
    for (int row = 0; row < n_rows; row++, in += n) {
        int rising = 0, falling = 0, peak = 0, high_peak = 0, low_trough = 0;
        for (int i = 0; i < n - 2; i++) {
            int up = in[i] <= in[i + 1], up_again = in[i + 1] <= in[i + 2];
            int ends_higher = in[i] <= in[i + 2];
            rising += up & up_again;
            falling += !up & !up_again;
            peak += up & !up_again;
            high_peak += up & !up_again & ends_higher;
            low_trough += (!up) & up_again & !ends_higher;
        }
        int trough = n - 2 - rising - falling - peak;
        double counts[] = {rising,           falling,    high_peak,
                           peak - high_peak, low_trough, trough - low_trough};
        out[row] = isfinite(row_mean(in, n)) ? scaled_entropy(counts, 6) : NAN;
    }
}

static double dot(const float *a, const float *b, int n)
{
    vdouble sums = {0};
    int i = 0;
    for (; i + DOUBLE_LANES <= n; i += DOUBLE_LANES)
        sums += vdouble_load_floats(a + i) * vdouble_load_floats(b + i);
    double sum = vdouble_sum(sums);
    for (; i < n; i++)
        sum += (double)a[i] * b[i];
    return sum;
}

/* Jacobi rotations bring a symmetric matrix's eigenvalues onto its diagonal. Unlike the closed
 * form, they keep the small eigenvalues of a smooth signal accurate. */
static void diagonalise(double m[3][3])
{
    for (int rotation = 0; rotation < 15; rotation++) {
        int p = rotation % 3, q = (p + 1) % 3, r = (p + 2) % 3;
        if (fabs(m[p][q]) <= 1e-18 * (m[p][p] + m[q][q]))
            continue;
        double theta = (m[q][q] - m[p][p]) / (2 * m[p][q]);
        double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
        double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
        double rp = m[r][p], rq = m[r][q];
        m[p][p] -= tangent * m[p][q];
        m[q][q] += tangent * m[p][q];
        m[p][q] = m[q][p] = 0;
        m[r][p] = m[p][r] = cosine * rp - sine * rq;
        m[r][q] = m[q][r] = sine * rp + cosine * rq;
    }
}

void entropy_svd(const float *in, int n_rows, int n, double *out)
{
    for (int row = 0; row < n_rows; row++, in += n) {
        double gram[3][3], singular_values[3];
        /* Along a diagonal, each sum is the last one moved on by a sample. */
        for (int lag = 0; lag < 3; lag++) {
            double sum = dot(in, in + lag, n - 2);
            for (int a = 0; a + lag < 3; a++) {
                if (a)
                    sum += (double)in[n - 3 + a] * in[n - 3 + a + lag]
                           - (double)in[a - 1] * in[a - 1 + lag];
                gram[a][a + lag] = gram[a + lag][a] = sum;
            }
        }
        diagonalise(gram);
        for (int a = 0; a < 3; a++)
            singular_values[a] = gram[a][a] < 0 ? 0 : sqrt(gram[a][a]);
        out[row] = scaled_entropy(singular_values, 3);
    }
}

void entropy_amplitude(const float *in, int n_rows, int n, double *out)
{
    for (int row = 0; row < n_rows; row++, in += n) {
        struct extent range = row_range(in, n);
        float low = range.low, high = range.high;
        if (!(high > low)) {
            out[row] = NAN;
            continue;
        }
        double counts[N_AMPLITUDE_BINS] = {0};
        double bins_per_unit = N_AMPLITUDE_BINS / ((double)high - low);
        for (int i = 0; i < n; i++)
            counts[min_int((int)(((double)in[i] - low) * bins_per_unit), N_AMPLITUDE_BINS - 1)]++;
        out[row] = scaled_entropy(counts, N_AMPLITUDE_BINS);
    }
}
