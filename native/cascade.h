/* A cascade of biquads over vectors, each lane a signal of its own. Define SCALAR as float or
 * double and VECTOR as its vector before including this.
 *
 * It is direct form I with every b0 taken out as one gain. An output then waits for only one
 * multiply-add on the last, and the state of a few sections fits in registers. */
#include "simd.h"

enum { STAGE_SECTIONS = 4 };

/* The sections that run in one pass over the samples. */
struct stage {
    int n_sections;
    SCALAR gain;
    struct {
        SCALAR b1, b2, a1, a2;
    } sections[STAGE_SECTIONS];
};

/* The last two values at the input and after each section. */
struct history {
    VECTOR last[STAGE_SECTIONS + 1], before[STAGE_SECTIONS + 1];
};

static inline int count_stages(int n_sections) { return (n_sections - 1) / STAGE_SECTIONS + 1; }

/* Shares the sections evenly among the stages. Returns 0 if one has b0 = 0. */
static inline int fill_stages(const double *sos, int n_sections, struct stage *stages)
{
    for (int n_left = count_stages(n_sections); n_left; n_left--, stages++) {
        double gain = 1;
        n_sections -= stages->n_sections = n_sections / n_left;
        for (int s = 0; s < stages->n_sections; s++, sos += 6) {
            if (sos[0] == 0)
                return 0;
            gain *= sos[0];
            stages->sections[s].b1 = sos[1] / sos[0];
            stages->sections[s].b2 = sos[2] / sos[0];
            stages->sections[s].a1 = sos[4];
            stages->sections[s].a2 = sos[5];
        }
        stages->gain = gain;
    }
    return 1;
}

/* The result takes the place of `before`, so the next sample is run with the two exchanged. */
INLINED void advance(const struct stage *stage, int n_sections, VECTOR *last, VECTOR *before,
                     VECTOR *sample)
{
    /* Keeps a decaying state out of the denormal range, where arithmetic is slow. */
    const SCALAR guard = 1e-20;
    VECTOR x = stage->gain * *sample;
    for (int s = 0; s < n_sections; s++) {
        VECTOR past = (guard + stage->sections[s].b2 * before[s]) + stage->sections[s].b1 * last[s];
        before[s] = x;
        x = ((x + past) - stage->sections[s].a2 * before[s + 1])
            - stage->sections[s].a1 * last[s + 1];
    }
    *sample = before[n_sections] = x;
}

INLINED void run_sections(const struct stage *from, int n_sections, struct history *history,
                          VECTOR *samples, int count, int direction)
{
    const struct stage stage = *from;
    VECTOR last[STAGE_SECTIONS + 1], before[STAGE_SECTIONS + 1];
    for (int s = 0; s <= n_sections; s++)
        last[s] = history->last[s], before[s] = history->before[s];
    ptrdiff_t at = 0;
    for (; count >= 2; count -= 2, at += 2 * direction) {
        advance(&stage, n_sections, last, before, samples + at);
        advance(&stage, n_sections, before, last, samples + at + direction);
    }
    if (count)
        advance(&stage, n_sections, last, before, samples + at);
    for (int s = 0; s <= n_sections; s++) {
        history->last[s] = count ? before[s] : last[s];
        history->before[s] = count ? last[s] : before[s];
    }
}

/* Filters `count` samples in place, forwards if `direction` is 1 and backwards if it is -1. */
static void run_stage(const struct stage *stage, struct history *history, VECTOR *samples,
                      int count, int direction)
{
    switch (stage->n_sections) {
    case 1: run_sections(stage, 1, history, samples, count, direction); break;
    case 2: run_sections(stage, 2, history, samples, count, direction); break;
    case 3: run_sections(stage, 3, history, samples, count, direction); break;
    default: run_sections(stage, 4, history, samples, count, direction); break;
    }
}
