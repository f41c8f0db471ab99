#include "balance/manager/estimate.h"

#include <math.h>

/* The quick average's gain, and its variance over that of a sample. */
#define RECENT_GAIN 0.25f
#define RECENT_VARIANCE (RECENT_GAIN / (2 - RECENT_GAIN))

/* A shift is this many deviations, so that thousands of steady regions raise few alarms, and this
 * much of the mean, so that a load with no noise may drift. */
#define SHIFT_DEVIATIONS 5.0f
#define SHIFT_SHARE 0.03f

/* With fewer beats than these, a variance is no ground for an error, or for a shift. */
#define BEATS_FOR_ERROR 3.0f
#define BEATS_FOR_SHIFT 8.0f

static bool has_shifted(const kvs_estimate *estimate, unsigned dim)
{
    float gap = fabsf(estimate->recent[dim] - estimate->mean[dim]);
    float variance = estimate->variance[dim] * (RECENT_VARIANCE + 1 / estimate->beats);
    return gap > SHIFT_SHARE * estimate->mean[dim] &&
           gap * gap > SHIFT_DEVIATIONS * SHIFT_DEVIATIONS * variance;
}

static float lesser(float a, float b)
{
    return a < b ? a : b;
}

bool kvs_estimate_add(kvs_estimate *estimate, unsigned dims, const float *sample, float beats,
                      float memory)
{
    if (beats <= 0)
        return false;
    bool shifted = false;
    float total = lesser(estimate->beats + beats, memory), gain = lesser(beats / total, 1);
    float quick_gain = lesser(beats * RECENT_GAIN, 1);
    quick_gain = gain > quick_gain ? gain : quick_gain;
    for (unsigned dim = 0; dim < dims; dim++) {
        estimate->recent[dim] += quick_gain * (sample[dim] - estimate->recent[dim]);
        shifted |= estimate->beats >= BEATS_FOR_SHIFT && has_shifted(estimate, dim);
    }
    /* The sample that shows a shift may straddle it, or be a lone spike, so it is only a guess. */
    gain = shifted ? 1 : gain;
    estimate->beats = shifted ? 0 : total;
    for (unsigned dim = 0; dim < dims; dim++) {
        float gap = sample[dim] - estimate->mean[dim];
        estimate->mean[dim] = (1 - gain) * estimate->mean[dim] + gain * sample[dim];
        estimate->variance[dim] = (1 - gain) * (estimate->variance[dim] + gain * gap * gap);
    }
    return shifted;
}

void kvs_estimate_restart(kvs_estimate *estimate, double share)
{
    estimate->beats = 0;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        estimate->mean[dim] *= (float)share;
}

double kvs_estimate_error(const kvs_estimate *estimate, unsigned dim)
{
    if (estimate->beats < BEATS_FOR_ERROR || estimate->mean[dim] <= 0)
        return 0.5;
    /* Two fewer than the beats, as the variance is itself estimated from them. */
    return sqrt(estimate->variance[dim] / (estimate->beats - 2.0)) / estimate->mean[dim];
}

/* The variance of a mean, up to the relative noise, which we take to be the same for all parts. */
static double spread(const kvs_estimate *estimate, unsigned dim)
{
    return (double)estimate->mean[dim] * estimate->mean[dim] / fmax(estimate->beats, 0.5);
}

static void correct_part(kvs_estimate *part, const kvs_estimate *whole, const double *missing,
                         const double *spreads)
{
    double least_gain = 1;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        if (whole->mean[dim] <= 0)
            continue;
        double gain = spread(part, dim) / spreads[dim];
        double mean = fmax(0, part->mean[dim] + gain * missing[dim]),
               share = mean / whole->mean[dim];
        part->recent[dim] = part->mean[dim] = (float)mean;
        part->variance[dim] =
            (float)fmax(part->variance[dim], whole->variance[dim] * share * share);
        least_gain = fmin(least_gain, gain);
    }
    if (least_gain < 1)
        part->beats = (float)fmin(part->beats / (1 - least_gain), part->beats + whole->beats);
}

void kvs_estimate_reconcile(const kvs_estimate *whole, kvs_estimate *const *parts, size_t count)
{
    double missing[KVS_DIMS], spreads[KVS_DIMS];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        double mean = missing[dim] = whole->mean[dim];
        spreads[dim] = spread(whole, dim);
        for (size_t i = 0; i < count; i++) {
            missing[dim] -= parts[i]->mean[dim];
            spreads[dim] += spread(parts[i], dim);
        }
        if (fabs(missing[dim]) * mean > 3 * sqrt(whole->variance[dim] * spreads[dim]))
            return;
    }
    for (size_t i = 0; i < count; i++)
        correct_part(parts[i], whole, missing, spreads);
}
