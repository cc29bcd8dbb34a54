/* One side's most prominent recurring events, be they periodic discharges or not. */
#include "transients.h"

enum { N_JUDGED = 6 }; /* ACNS 2021: a periodic pattern has at least six cycles */
enum { SHAPE = 14 };   /* to each side: 0.46 s in all */
enum { FLANK_FROM = 11, FLANK_TO = 21 }; /* 0.18 to 0.34 s: a discharge has ended, a burst not */
enum { MIN_PERIOD = 19, END_PERIOD = 250 }; /* 0.3 and 4 s */
enum { N_READ = WAVE_FAST + 1 };

static const float TRAIN_SHARE = 0.3f;      /* of the third event's energy */
static const float KEPT_BACKGROUND = 0.3f;  /* so that quiet sides compare as their backgrounds */
static const float MEDIAN_TO_RMS = 1.4826f; /* of Gaussian noise */

/* A lead's energies in the bands that are read: in each event, and between the events. */
struct lead {
    float events[N_READ][N_JUDGED], between[N_READ];
};

struct side {
    const float *waves;
    const struct lead *leads;
    const int32_t *rows;
    const int32_t *times;
    int n_leads, n_rows, n_events;
};

static const float *wave(const struct side *side, int band, int lead)
{
    return side->waves + ((size_t)band * side->n_leads + lead) * N_WAVE;
}

static float typical(const float *values, int n) { return row_ranked(values, n, (n - 1) / 2); }

/* The geometric mean over the events. */
static double amplitude_ratio(const float *energies, const float *others, int n_events)
{
    double product = 1;
    for (int event = 0; event < n_events; event++)
        product *= energies[event] / others[event];
    return pow(product, 0.5 / n_events);
}

static double prominence(const struct side *side, const float *envelope)
{
    float peaks[N_JUDGED], flanks[N_JUDGED] = {0};
    for (int event = 0; event < side->n_events; event++) {
        int time = side->times[event];
        for (int away = FLANK_FROM; away <= FLANK_TO; away++)
            flanks[event] += envelope[max_int(time - away, 0)]
                             + envelope[min_int(time + away, N_WAVE - 1)];
        flanks[event] /= 2 * (FLANK_TO - FLANK_FROM + 1);
        peaks[event] = envelope[time];
    }
    return amplitude_ratio(peaks, flanks, side->n_events);
}

/* How far the envelope's autocorrelation climbs back at some period. */
static float regularity(const float *envelope, float ceiling)
{
    float level[N_WAVE + END_PERIOD + ROW_LAGS] = {0}, correlation[END_PERIOD + ROW_LAGS];
    for (int i = 0; i < N_WAVE; i++)
        level[i] = sqrtf(envelope[i] < ceiling ? envelope[i] : ceiling);
    float mean = (float)row_mean(level, N_WAVE), lowest = INFINITY, rise = 0;
    for (int i = 0; i < N_WAVE; i++)
        level[i] -= mean;
    row_autocorrelate(level, N_WAVE, END_PERIOD, correlation);
    for (int lag = 0; lag < END_PERIOD; lag++) {
        lowest = correlation[lag] < lowest ? correlation[lag] : lowest;
        if (lag >= MIN_PERIOD && correlation[lag] - lowest > rise)
            rise = correlation[lag] - lowest;
    }
    return rise / (correlation[0] + TINY);
}

/* Peak to peak, in the lead where the events are largest. */
static float typical_size(const struct side *side)
{
    float sizes[N_JUDGED], most = -1;
    const float *largest = wave(side, WAVE_BROAD, side->rows[0]);
    for (int row = 0; row < side->n_rows; row++) {
        float energy = row_mean(side->leads[side->rows[row]].events[WAVE_BROAD], side->n_events);
        if (energy > most)
            most = energy, largest = wave(side, WAVE_BROAD, side->rows[row]);
    }
    for (int event = 0; event < side->n_events; event++) {
        int from = max_int(side->times[event] - SHAPE, 0);
        int to = min_int(side->times[event] + SHAPE + 1, N_WAVE);
        sizes[event] = row_peak_to_peak(largest + from, to - from);
    }
    return typical(sizes, side->n_events);
}

static void describe_shape(const struct side *side, const uint8_t *sees_eyes, double *out)
{
    float sharpness[N_JUDGED], fast_ratios[N_JUDGED], by_the_eyes = 0, everywhere = 0;
    for (int event = 0; event < side->n_events; event++) {
        float broad = 0, fast = 0, levelled_sharp = 0, levelled_fast = 0;
        for (int row = 0; row < side->n_rows; row++) {
            const struct lead *lead = side->leads + side->rows[row];
            broad += lead->events[WAVE_BROAD][event];
            fast += lead->events[WAVE_FAST][event];
            levelled_sharp += lead->events[WAVE_SHARP][event] / lead->between[WAVE_SHARP];
            levelled_fast += lead->events[WAVE_FAST][event] / lead->between[WAVE_SHARP];
            by_the_eyes += sees_eyes[side->rows[row]] ? lead->events[WAVE_BROAD][event] : 0;
        }
        sharpness[event] = fast / broad;
        fast_ratios[event] = levelled_fast / levelled_sharp;
        everywhere += broad;
    }
    out[DISCHARGE_UV] = typical_size(side);
    out[DISCHARGE_SHARPNESS] = sqrt(typical(sharpness, side->n_events));
    out[DISCHARGE_FAST_RATIO] = sqrt(typical(fast_ratios, side->n_events));
    out[DISCHARGE_EYE_SHARE] = by_the_eyes / everywhere;
}

/* What is left of the largest amplitude without the leads of either of its electrodes. */
static float spread(const struct side *side, const float *sizes, const uint8_t *without_ends)
{
    int top = side->rows[0], any_apart = 0;
    for (int row = 1; row < side->n_rows; row++)
        top = sizes[side->rows[row]] > sizes[top] ? side->rows[row] : top;
    const uint8_t *first = without_ends + (size_t)top * 2 * side->n_leads;
    const uint8_t *second = first + side->n_leads;
    for (int row = 0; row < side->n_rows; row++)
        any_apart |= first[side->rows[row]] && second[side->rows[row]];
    float left[2] = {0};
    for (int lead = 0; lead < side->n_leads; lead++) {
        left[0] = first[lead] && sizes[lead] > left[0] ? sizes[lead] : left[0];
        left[1] = second[lead] && sizes[lead] > left[1] ? sizes[lead] : left[1];
    }
    return any_apart ? row_extent(left, 2).low / sizes[top] : 1;
}

static void compare_sides(const struct side *side, const int32_t *pairs, int n_pairs, double *out)
{
    float added[2][N_JUDGED] = {{0}}, contrasts[2][N_JUDGED] = {{0}};
    for (int pair = 0; pair < n_pairs; pair++, pairs += 2) {
        float background = side->leads[pairs[0]].between[WAVE_BROAD]
                           + side->leads[pairs[1]].between[WAVE_BROAD];
        for (int half = 0; half < 2; half++) {
            const struct lead *lead = side->leads + pairs[half];
            for (int event = 0; event < side->n_events; event++) {
                float broad = lead->events[WAVE_BROAD][event], least = KEPT_BACKGROUND * broad;
                float excess = broad - (1 - KEPT_BACKGROUND) * lead->between[WAVE_BROAD];
                added[half][event] += (excess > least ? excess : least) / background;
                contrasts[half][event] +=
                    lead->events[WAVE_SHARP][event] / lead->between[WAVE_SHARP];
            }
        }
    }
    out[DISCHARGE_BY_SIZE] = amplitude_ratio(added[0], added[1], side->n_events);
    out[DISCHARGE_BY_CONTRAST] = amplitude_ratio(contrasts[0], contrasts[1], side->n_events);
}

/* Keeps the peaks that are about as large as the largest few, and returns how many they are. */
static int train_length(const float *envelope, const int32_t *peaks, int n_peaks, float third)
{
    float second = envelope[peaks[min_int(1, n_peaks - 1)]], background;
    levels_median(envelope, 1, N_WAVE, &background);
    double smallest = fmax(TRAIN_SHARE * fmaxf(third, TRAIN_SHARE * second),
                           sqrt((double)third * background));
    int count = 1;
    while (count < n_peaks && envelope[peaks[count]] >= fmin(smallest, second))
        count++;
    return count;
}

int discharges_describe(struct transients *plan, float floor, int n_learnt, const int32_t *rows,
                        int n_rows, const int32_t *pairs, int n_pairs, const uint8_t *sees_eyes,
                        const uint8_t *without_ends, int n_leads, const float *waves,
                        const float *levels, int32_t *train, float *sizes, double *out)
{
    struct lead leads[n_leads];
    float envelope[N_WAVE];
    struct side side = {waves, leads, rows, train, n_leads, n_rows, 0};
    transients_load(plan, wave(&side, WAVE_SHARP, 0), levels + WAVE_SHARP * n_leads, rows, n_rows);
    int n_peaks = transients_search(plan, floor, n_learnt, envelope, train);
    side.n_events = min_int(n_peaks, N_JUDGED);

    for (int lead = 0, width = 2 * plan->core + 1; lead < n_leads; lead++) {
        for (int band = 0; band < N_READ; band++) {
            float rms = MEDIAN_TO_RMS * levels[band * n_leads + lead];
            leads[lead].between[band] = rms * rms + TINY;
            for (int event = 0; event < side.n_events; event++) {
                const float *core = wave(&side, band, lead) + train[event] - plan->core;
                leads[lead].events[band][event] = row_dot(core, core, width) / width + TINY;
            }
        }
        sizes[lead] = sqrtf(row_quantile(leads[lead].events[WAVE_SHARP], side.n_events, 0.5));
    }
    transients_load(plan, wave(&side, WAVE_BROAD, 0), levels + WAVE_BROAD * n_leads, rows, n_rows);
    out[DISCHARGE_CONTRAST] = transients_stand_out(plan, train, side.n_events);
    transients_load(plan, wave(&side, WAVE_FAST, 0), levels + WAVE_FAST * n_leads, rows, n_rows);
    out[DISCHARGE_SPIKE_CONTRAST] = transients_stand_out(plan, train, side.n_events);

    float third = envelope[train[min_int(2, n_peaks - 1)]];
    out[DISCHARGE_PROMINENCE] = prominence(&side, envelope);
    out[DISCHARGE_REGULARITY] = regularity(envelope, third);
    out[DISCHARGE_SPREAD] = spread(&side, sizes, without_ends);
    describe_shape(&side, sees_eyes, out);
    compare_sides(&side, pairs, n_pairs, out);
    return train_length(envelope, train, n_peaks, third);
}
