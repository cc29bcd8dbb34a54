/* Forward and backward filtering of one finished epoch, one row per lane. */
#include "lanes.h"

enum { MAX_SECTIONS = 8 };

/* Keeps a decaying state out of the denormal range, where arithmetic is slow. */
static const float DENORMAL_GUARD = 1e-15f;

struct biquad {
    float b0, b1, b2, a1, a2;
};

struct zero_phase {
    int n, pad, n_sections;
    struct biquad sections[MAX_SECTIONS + 1]; /* an odd count is made up with a plain wire */
    vfloat *samples;
};

struct zero_phase *zero_phase_create(const double *sos, int n_sections, int n, int pad)
{
    if (n_sections < 1 || n_sections > MAX_SECTIONS || pad < 0 || pad >= n || n > INT32_MAX / 3)
        return NULL;
    struct zero_phase *plan = malloc(sizeof *plan);
    if (!plan)
        return NULL;
    *plan = (struct zero_phase){.n = n, .pad = pad, .n_sections = n_sections,
                                .samples = vector_calloc(n + 2 * pad, sizeof(vfloat))};
    if (!plan->samples) {
        zero_phase_destroy(plan);
        return NULL;
    }
    for (int s = 0; s < n_sections; s++, sos += 6)
        plan->sections[s] = (struct biquad){sos[0], sos[1], sos[2], sos[4], sos[5]};
    plan->sections[n_sections] = (struct biquad){.b0 = 1};
    return plan;
}

void zero_phase_destroy(struct zero_phase *plan)
{
    if (!plan)
        return;
    free(plan->samples);
    free(plan);
}

static inline vfloat advance(struct biquad c, vfloat x, vfloat *state)
{
    vfloat y = c.b0 * x + state[0];
    state[0] = (c.b1 * x + state[1]) - c.a1 * y;
    state[1] = (c.b2 * x + DENORMAL_GUARD) - c.a2 * y;
    return y;
}

/* Two sections at a time, so that one works while the other waits for its own last result. */
static void run(const struct zero_phase *plan, vfloat *samples, int count, int direction)
{
    for (int s = 0; s < plan->n_sections; s += 2) {
        struct biquad first = plan->sections[s], second = plan->sections[s + 1];
        vfloat state[4] = {{0}};
        for (int i = 0; i < count; i++) {
            vfloat *sample = samples + i * direction;
            *sample = advance(second, advance(first, *sample, state), state + 2);
        }
    }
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
