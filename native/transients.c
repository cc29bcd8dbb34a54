/* Brief events that recur with one field across several rows. Rows are padded with zeros to whole
 * vectors. */
#include "simd.h"

static const float TINY = 1e-9f;
static const float LEVEL_FLOOR = 0.3f; /* of the median row's level: a quiet row is not blown up */
enum { N_PASSES = 2 };

struct transients {
    int max_rows, n, stride, smooth, apart, edge, core;
    float *rows, *mixed; /* [max_rows][stride] */
    float *energy, *spare, *levels;
    double *matrix; /* [max_rows][max_rows] */
};

struct transients *transients_create(int max_rows, int n, int smooth, int apart, int edge, int core)
{
    if (max_rows < 1 || max_rows > n || n > 1 << 15 || smooth < 1 || smooth % 2 == 0 || smooth > n
        || apart < 0 || apart > n || core < 0 || edge < core || edge >= (n + 1) / 2)
        return NULL;
    struct transients *plan = malloc(sizeof *plan);
    if (!plan)
        return NULL;
    int stride = (n + LANES - 1) / LANES * LANES;
    *plan = (struct transients){max_rows, n, stride, smooth, apart, edge, core,
                                vector_calloc((size_t)max_rows * stride, sizeof(float)),
                                vector_calloc((size_t)max_rows * stride, sizeof(float)),
                                vector_calloc(stride, sizeof(float)),
                                vector_calloc(stride, sizeof(float)),
                                vector_calloc(max_rows, sizeof(float)),
                                vector_calloc((size_t)max_rows * max_rows, sizeof(double))};
    if (!plan->rows || !plan->mixed || !plan->energy || !plan->spare || !plan->levels
        || !plan->matrix) {
        transients_destroy(plan);
        return NULL;
    }
    return plan;
}

void transients_destroy(struct transients *plan)
{
    if (!plan)
        return;
    free(plan->rows);
    free(plan->mixed);
    free(plan->energy);
    free(plan->spare);
    free(plan->levels);
    free(plan->matrix);
    free(plan);
}

/* The magnitude of rank n / 2. Magnitudes sort as their bits do, so those are found one by one. */
static float median_size(const float *x, int n)
{
    int32_t bits = 0;
    for (int32_t bit = 1 << 30; bit; bit >>= 1) {
        int32_t trial = bits | bit, below = 0;
        for (int i = 0; i < n; i++) {
            int32_t value;
            memcpy(&value, x + i, sizeof value);
            below += (value & INT32_MAX) < trial;
        }
        bits = below <= n / 2 ? trial : bits;
    }
    float size;
    memcpy(&size, &bits, sizeof size);
    return size;
}

void transients_levels(const float *in, int n_rows, int n, float *out)
{
    for (int row = 0; row < n_rows; row++)
        out[row] = median_size(in + (size_t)row * n, n);
}

static void load_levelled(struct transients *plan, const float *in, int n_rows)
{
    transients_levels(in, n_rows, plan->n, plan->levels);
    float floor = LEVEL_FLOOR * median_size(plan->levels, n_rows) + TINY;
    for (int row = 0; row < n_rows; row++) {
        float scale = 1 / (plan->levels[row] + floor), *to = plan->rows + row * plan->stride;
        for (int i = 0; i < plan->n; i++)
            to[i] = in[row * plan->n + i] * scale;
    }
}

static void add_scaled(float *restrict to, const float *restrict from, float scale, int count)
{
    for (int i = 0; i < count; i++)
        to[i] += scale * from[i];
}

/* The sum over the rows of a times b. */
static void multiply(struct transients *plan, const float *a, const float *b, int n_rows)
{
    for (int i = 0; i < plan->stride; i += LANES) {
        vfloat sum = {0};
        for (int at = i; at < n_rows * plan->stride; at += plan->stride)
            sum += vfloat_load(a + at) * vfloat_load(b + at);
        vfloat_store(plan->energy + i, vfloat_abs(sum));
    }
}

static void smooth(const struct transients *plan, float *out)
{
    int n = plan->n, half = plan->smooth / 2;
    for (int i = 0; i < n; i++)
        out[i] = TINY;
    for (int shift = -half; shift <= half; shift++)
        add_scaled(out + (shift < 0 ? -shift : 0), plan->energy + (shift > 0 ? shift : 0),
                   1.0f / plan->smooth, n - abs(shift));
}

/* Loud moments count for little in the covariance, so that it is the background's. */
static void background_covariance(struct transients *plan, int n_rows)
{
    multiply(plan, plan->rows, plan->rows, n_rows);
    float typical = median_size(plan->energy, plan->n) + TINY;
    for (int a = 0; a < n_rows; a++) {
        for (int i = 0; i < plan->stride; i++)
            plan->spare[i] = plan->rows[a * plan->stride + i] / (plan->energy[i] + typical);
        for (int b = 0; b <= a; b++) {
            vfloat sum = {0};
            for (int i = 0; i < plan->stride; i += LANES)
                sum += vfloat_load(plan->spare + i) * vfloat_load(plan->rows + b * plan->stride + i);
            plan->matrix[a * n_rows + b] = vfloat_sum(sum);
        }
    }
}

/* Cholesky's factorisation, with the rows substituted forwards as it goes. */
static void whiten(struct transients *plan, int n_rows, float floor)
{
    double *matrix = plan->matrix, trace = 0;
    background_covariance(plan, n_rows);
    for (int a = 0; a < n_rows; a++)
        trace += matrix[a * n_rows + a];
    for (int a = 0; a < n_rows; a++) {
        double *own = matrix + a * n_rows;
        float *row = plan->rows + a * plan->stride;
        own[a] += floor * trace / n_rows + TINY;
        for (int b = 0; b < a; b++) {
            for (int k = 0; k < b; k++)
                own[b] -= own[k] * matrix[b * n_rows + k];
            own[b] /= matrix[b * n_rows + b];
            own[a] -= own[b] * own[b];
            add_scaled(row, plan->rows + b * plan->stride, -own[b], plan->stride);
        }
        own[a] = sqrt(own[a]);
        float scale = 1 / own[a];
        for (int i = 0; i < plan->stride; i++)
            row[i] *= scale;
    }
}

static int find_peaks(const struct transients *plan, const float *envelope, int32_t *peaks)
{
    int count = 0, first = plan->edge, end = plan->n - plan->edge;
    float *restrict highest = plan->spare;
    memcpy(highest, envelope, plan->n * sizeof(float));
    for (int shift = 1; shift <= plan->apart; shift++) {
        for (int i = first; i < end - shift; i++)
            highest[i] = envelope[i + shift] > highest[i] ? envelope[i + shift] : highest[i];
        for (int i = first + shift; i < end; i++)
            highest[i] = envelope[i - shift] > highest[i] ? envelope[i - shift] : highest[i];
    }
    for (int i = first; i < end; i++) {
        if (envelope[i] < highest[i])
            continue;
        int place = count++;
        for (; place && envelope[peaks[place - 1]] < envelope[i]; place--)
            peaks[place] = peaks[place - 1];
        peaks[place] = i;
        i += plan->apart; /* a plateau is one peak */
    }
    return count;
}

/* Weighs each direction across the rows by how much the events, each counted once, use it. */
static void focus(struct transients *plan, int n_rows, const int32_t *events, int n_events)
{
    int width = 2 * plan->core + 1;
    memset(plan->matrix, 0, n_rows * n_rows * sizeof(double));
    for (int event = 0; event < n_events; event++) {
        const float *start = plan->rows + events[event] - plan->core;
        float size = TINY;
        for (int a = 0; a < n_rows; a++)
            for (int i = 0; i < width; i++)
                size += start[a * plan->stride + i] * start[a * plan->stride + i];
        for (int a = 0; a < n_rows; a++)
            for (int b = 0; b <= a; b++) {
                float sum = 0;
                for (int i = 0; i < width; i++)
                    sum += start[a * plan->stride + i] * start[b * plan->stride + i];
                plan->matrix[a * n_rows + b] += (a == b ? sum : 2 * sum) / size;
            }
    }
    memset(plan->mixed, 0, n_rows * plan->stride * sizeof(float));
    for (int a = 0; a < n_rows; a++)
        for (int b = 0; b <= a; b++)
            add_scaled(plan->mixed + a * plan->stride, plan->rows + b * plan->stride,
                       plan->matrix[a * n_rows + b], plan->stride);
    multiply(plan, plan->rows, plan->mixed, n_rows);
}

int transients_find(struct transients *plan, const float *in, int n_rows, float floor, int n_learnt,
                    float *envelope, int32_t *peaks)
{
    load_levelled(plan, in, n_rows);
    whiten(plan, n_rows, floor);
    multiply(plan, plan->rows, plan->rows, n_rows);
    for (int pass = 0;; pass++) {
        smooth(plan, envelope);
        int count = find_peaks(plan, envelope, peaks);
        if (pass == N_PASSES)
            return count;
        focus(plan, n_rows, peaks, min_int(count, n_learnt));
    }
}

float transients_contrast(struct transients *plan, const float *in, int n_rows,
                          const int32_t *events, int n_events)
{
    float *envelope = plan->spare, logs = 0;
    load_levelled(plan, in, n_rows);
    multiply(plan, plan->rows, plan->rows, n_rows);
    smooth(plan, envelope);
    for (int event = 0; event < n_events; event++) {
        float highest = 0;
        for (int i = events[event] - plan->core; i <= events[event] + plan->core; i++)
            if (i >= 0 && i < plan->n && envelope[i] > highest)
                highest = envelope[i];
        logs += logf(highest);
    }
    return sqrtf(expf(logs / n_events) / median_size(envelope, plan->n));
}
