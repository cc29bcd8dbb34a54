/* Forward and backward filtering of one finished epoch, one row per lane. */
#define SCALAR float
#define VECTOR vfloat
#include "cascade.h"
#include "lanes.h"

enum { MAX_SECTIONS = 2 * STAGE_SECTIONS };

struct zero_phase {
    int n, pad, n_stages;
    struct stage stages[2];
    vfloat *samples;
};

struct zero_phase *zero_phase_create(const double *sos, int n_sections, int n, int pad)
{
    if (n_sections < 1 || n_sections > MAX_SECTIONS || pad < 0 || pad >= n || n > INT32_MAX / 3)
        return NULL;
    struct zero_phase *plan = malloc(sizeof *plan);
    if (!plan)
        return NULL;
    *plan = (struct zero_phase){.n = n, .pad = pad, .n_stages = count_stages(n_sections),
                                .samples = vector_calloc(n + 2 * pad, sizeof(vfloat))};
    if (!plan->samples || !fill_stages(sos, n_sections, plan->stages)) {
        zero_phase_destroy(plan);
        return NULL;
    }
    return plan;
}

void zero_phase_destroy(struct zero_phase *plan)
{
    if (!plan)
        return;
    free(plan->samples);
    free(plan);
}

static void run(const struct zero_phase *plan, vfloat *samples, int count, int direction)
{
    for (int s = 0; s < plan->n_stages; s++)
        run_stage(plan->stages + s, &(struct history){0}, samples, count, direction);
}

void zero_phase_filter(struct zero_phase *plan, const float *in, int n_rows, int step, float *out)
{
    int n = plan->n, pad = plan->pad, n_out = n / step;
    vfloat *samples = plan->samples + pad;
    for (int first = 0; first < n_rows; first += LANES) {
        int n_lanes = min_int(LANES, n_rows - first);
        lanes_load(in + (size_t)first * n, n_lanes, n, samples);
        for (int i = 1; i <= pad; i++) {
            samples[-i] = samples[i];
            samples[n - 1 + i] = samples[n - 1 - i];
        }
        run(plan, samples - pad, n + 2 * pad, 1);
        run(plan, samples + n + pad - 1, n + pad, -1);
        lanes_store(samples, step, n_lanes, n_out, out + (size_t)first * n_out);
    }
}
