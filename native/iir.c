/* Transposed direct form II, one channel per lane. Double precision, because a DC-coupled
 * amplifier puts microvolts on top of a hundred millivolts. */
#include "simd.h"

/* Keeps a decaying state out of the denormal range, where arithmetic is slow. */
static const double DENORMAL_GUARD = 1e-20;

struct section {
    double b0, b1, b2, a0, a1, a2;
};

struct iir {
    int n_sections, n_channels;
    struct section *sections;
    vdouble *state; /* [group of channels][section][2] */
};

struct iir *iir_create(const double *sos, int n_sections, int n_channels)
{
    if (n_sections < 1 || n_channels < 1)
        return NULL;
    struct iir *filter = calloc(1, sizeof *filter);
    if (!filter)
        return NULL;
    size_t n_groups = ((size_t)n_channels + DOUBLE_LANES - 1) / DOUBLE_LANES;
    filter->n_sections = n_sections;
    filter->n_channels = n_channels;
    filter->sections = calloc(n_sections, sizeof(struct section));
    filter->state = vector_calloc(n_groups * n_sections * 2, sizeof(vdouble));
    if (!filter->sections || !filter->state) {
        iir_destroy(filter);
        return NULL;
    }
    memcpy(filter->sections, sos, n_sections * sizeof(struct section));
    return filter;
}

void iir_destroy(struct iir *filter)
{
    if (!filter)
        return;
    free(filter->sections);
    free(filter->state);
    free(filter);
}

static vdouble *group_state(const struct iir *filter, int channel)
{
    return filter->state + (size_t)(channel / DOUBLE_LANES) * filter->n_sections * 2;
}

void iir_prime(struct iir *filter, int channel, double level)
{
    vdouble *state = group_state(filter, channel);
    for (int s = 0; s < filter->n_sections; s++) {
        struct section c = filter->sections[s];
        double output = level * (c.b0 + c.b1 + c.b2) / (1 + c.a1 + c.a2);
        state[2 * s][channel % DOUBLE_LANES] = output - c.b0 * level;
        state[2 * s + 1][channel % DOUBLE_LANES] = c.b2 * level - c.a2 * output;
        level = output;
    }
}

/* All sections take each sample in turn, so that their recurrences overlap in the processor. */
void iir_process(struct iir *filter, const double *in, int n, float *out)
{
    const struct section *restrict sections = filter->sections;
    for (int first = 0; first < filter->n_channels; first += DOUBLE_LANES) {
        vdouble *restrict state = group_state(filter, first);
        /* Spare lanes repeat the last channel, and are written before it. */
        size_t rows[DOUBLE_LANES];
        for (int lane = 0; lane < DOUBLE_LANES; lane++)
            rows[lane] = (size_t)min_int(first + lane, filter->n_channels - 1) * n;
        for (int i = 0; i < n; i++) {
            vdouble x = {0};
            for (int lane = 0; lane < DOUBLE_LANES; lane++)
                x[lane] = in[rows[lane] + i];
            for (int s = 0; s < filter->n_sections; s++) {
                struct section c = sections[s];
                vdouble y = c.b0 * x + state[2 * s];
                state[2 * s] = (c.b1 * x + state[2 * s + 1]) - c.a1 * y;
                state[2 * s + 1] = (c.b2 * x + DENORMAL_GUARD) - c.a2 * y;
                x = y;
            }
            for (int lane = DOUBLE_LANES - 1; lane >= 0; lane--)
                out[rows[lane] + i] = (float)x[lane];
        }
    }
}
