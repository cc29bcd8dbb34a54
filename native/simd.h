/* Vector types at the target's own width: 256 bits with AVX2, else 128 (NEON, SSE2).
 * GCC breaks comparisons of wider vectors into scalar code, so the width follows the build. */
#ifndef EDGE_SIMD_H
#define EDGE_SIMD_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "edge.h"

#if defined EDGE_SCALAR /* one lane, to measure what the vectors gain */
#define VECTOR_BYTES 4
#elif defined __AVX2__
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

enum { LANES = VECTOR_BYTES / 4, DOUBLE_LANES = (LANES + 1) / 2 };

typedef float vfloat __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vmask __attribute__((vector_size(VECTOR_BYTES))); /* -1 is true */
typedef double vdouble __attribute__((vector_size(8 * DOUBLE_LANES)));
typedef int64_t vcount __attribute__((vector_size(8 * DOUBLE_LANES))); /* the mask of a vdouble */

static const double PI = 3.14159265358979323846;

static inline int min_int(int a, int b) { return a < b ? a : b; }

/* Zeroed memory, aligned for vectors. Release it with free(). */
static inline void *vector_calloc(size_t count, size_t size)
{
    size_t bytes = (count * size + sizeof(vdouble) - 1) / sizeof(vdouble) * sizeof(vdouble);
    void *memory = aligned_alloc(sizeof(vdouble), bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

static inline vfloat vfloat_load(const float *from)
{
    vfloat value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void vfloat_store(float *to, vfloat value) { memcpy(to, &value, sizeof value); }

static inline vdouble vdouble_load(const double *from)
{
    vdouble value;
    memcpy(&value, from, sizeof value);
    return value;
}

/* Widens DOUBLE_LANES floats. */
static inline vdouble vdouble_load_floats(const float *from)
{
    float narrow __attribute__((vector_size(4 * DOUBLE_LANES)));
    memcpy(&narrow, from, sizeof narrow);
    return __builtin_convertvector(narrow, vdouble);
}

static inline vfloat vfloat_abs(vfloat value) { return (vfloat)((vmask)value & INT32_MAX); }

static inline vfloat vfloat_select(vmask condition, vfloat yes, vfloat no)
{
    return (vfloat)((condition & (vmask)yes) | (~condition & (vmask)no));
}

static inline vdouble vdouble_select(vcount condition, vdouble yes, vdouble no)
{
    return (vdouble)((condition & (vcount)yes) | (~condition & (vcount)no));
}

static inline double vfloat_sum(vfloat value)
{
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += value[lane];
    return sum;
}

static inline double vdouble_sum(vdouble value)
{
    double sum = 0;
    for (int lane = 0; lane < DOUBLE_LANES; lane++)
        sum += value[lane];
    return sum;
}

static inline int64_t vmask_sum(vmask value)
{
    int64_t sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += value[lane];
    return sum;
}

static inline double row_mean(const float *x, int n)
{
    vdouble first = {0}, second = {0};
    int i = 0;
    for (; i + 2 * DOUBLE_LANES <= n; i += 2 * DOUBLE_LANES) {
        first += vdouble_load_floats(x + i);
        second += vdouble_load_floats(x + i + DOUBLE_LANES);
    }
    double sum = vdouble_sum(first + second);
    for (; i < n; i++)
        sum += x[i];
    return sum / n;
}

/* NaN for a row that holds a sample that is not finite. */
static inline void row_range(const float *x, int n, float *low, float *high)
{
    vfloat lows = x[0] + (vfloat){0}, highs = lows;
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
        vfloat value = vfloat_load(x + i);
        lows = vfloat_select(value < lows, value, lows);
        highs = vfloat_select(value > highs, value, highs);
    }
    *low = *high = x[0];
    for (int lane = 0; lane < LANES; lane++) {
        *low = lows[lane] < *low ? lows[lane] : *low;
        *high = highs[lane] > *high ? highs[lane] : *high;
    }
    for (; i < n; i++) {
        *low = x[i] < *low ? x[i] : *low;
        *high = x[i] > *high ? x[i] : *high;
    }
    if (!isfinite(row_mean(x, n)))
        *low = *high = NAN;
}

#endif
