/* Moves between rows of samples and vectors that hold one row in each lane. */
#ifndef EDGE_LANES_H
#define EDGE_LANES_H

#include "simd.h"

/* Transposes LANES vectors in place, by interleaving their halves log2(LANES) times. */
static inline void lanes_transpose(vfloat *block)
{
#if VECTOR_BYTES == 32
    const vmask low = {0, 8, 1, 9, 2, 10, 3, 11};
#else
    const vmask low = {0, 4, 1, 5};
#endif
    for (int width = 1; width < LANES; width *= 2) {
        vfloat next[LANES];
        for (int k = 0; k < LANES / 2; k++) {
            next[2 * k] = __builtin_shuffle(block[k], block[k + LANES / 2], low);
            next[2 * k + 1] = __builtin_shuffle(block[k], block[k + LANES / 2], low + LANES / 2);
        }
        for (int k = 0; k < LANES; k++)
            block[k] = next[k];
    }
}

/* Sample i of rows[lane] goes to that lane of to[i]. */
static inline void lanes_gather(const float *const rows[LANES], int n, vfloat *to)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
        vfloat block[LANES];
        for (int lane = 0; lane < LANES; lane++)
            block[lane] = vfloat_load(rows[lane] + i);
        lanes_transpose(block);
        for (int k = 0; k < LANES; k++)
            to[i + k] = block[k];
    }
    for (; i < n; i++)
        for (int lane = 0; lane < LANES; lane++)
            to[i][lane] = rows[lane][i];
}

/* Gathers n_rows <= LANES rows of n samples. Spare lanes repeat the last row. */
static inline void lanes_load(const float *in, int n_rows, int n, vfloat *to)
{
    const float *rows[LANES];
    for (int lane = 0; lane < LANES; lane++)
        rows[lane] = in + (size_t)min_int(lane, n_rows - 1) * n;
    lanes_gather(rows, n, to);
}

/* Writes n samples of each of the first n_rows lanes, taken from every step-th vector. */
static inline void lanes_store(const vfloat *from, int step, int n_rows, int n, float *out)
{
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
        vfloat block[LANES];
        for (int k = 0; k < LANES; k++)
            block[k] = from[(size_t)(i + k) * step];
        lanes_transpose(block);
        for (int lane = 0; lane < n_rows; lane++)
            vfloat_store(out + (size_t)lane * n + i, block[lane]);
    }
    for (; i < n; i++)
        for (int lane = 0; lane < n_rows; lane++)
            out[(size_t)lane * n + i] = from[(size_t)i * step][lane];
}

/* The NLEO of x[0] .. x[3], as in nleo.c. */
static inline vfloat lanes_nleo(const vfloat *x) { return vfloat_abs(x[2] * x[1] - x[3] * x[0]); }

#endif
