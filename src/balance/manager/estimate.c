#include "balance/manager/estimate.h"

#include <math.h>

/* The gain of the short moving average, a tuning choice. An exponential average with gain g has
 * g / (2 - g) of the variance of one sample. */
#define RECENT_GAIN 0.25f
#define RECENT_VARIANCE (RECENT_GAIN / (2 - RECENT_GAIN))

/* A level shift is a gap between the two averages of this many standard deviations, so that
 * thousands of steady regions raise few false alarms. It must also be this share of the mean, so
 * that a load with no noise may drift. Both are tuning choices. */
#define SHIFT_DEVIATIONS 5.0f
#define SHIFT_SHARE 0.03f

/* The beats that a variance needs before it gives a standard error, whose formula divides by two
 * fewer; and, as a tuning choice, before it can show a shift. */
#define BEATS_FOR_ERROR 3.0f
#define BEATS_FOR_SHIFT 8.0f

/* The relative error of a younger mean. It is arbitrary, and large enough that only a gross
 * overload is significant on such a mean. */
#define UNKNOWN_RELATIVE_ERROR 0.5

/* A guess has no beats behind it, and is arbitrarily weighted as half a sample. */
#define GUESS_BEATS 0.5

/* The usual three-sigma rule: parts whose sum is further than this from the whole have shifted. */
#define RECONCILE_DEVIATIONS 3

static bool has_shifted(const kvs_estimate *estimate, unsigned dim)
{
    float gap = fabsf(estimate->recent[dim] - estimate->mean[dim]);
    float variance = estimate->variance[dim] * (RECENT_VARIANCE + 1 / estimate->beats);
    return gap > SHIFT_SHARE * estimate->mean[dim] &&
           gap * gap > SHIFT_DEVIATIONS * SHIFT_DEVIATIONS * variance;
}

/* kvs_min() would convert to double and back, for each report of each region. */
static float min_float(float a, float b)
{
    return a < b ? a : b;
}

bool kvs_estimate_add(kvs_estimate *estimate, unsigned dims, const float *sample, float beats,
                      float memory)
{
    if (beats <= 0)
        return false;
    bool shifted = false;
    float total = min_float(estimate->beats + beats, memory), gain = min_float(beats / total, 1);
    float recent_gain = min_float(beats * RECENT_GAIN, 1);
    recent_gain = gain > recent_gain ? gain : recent_gain;
    for (unsigned dim = 0; dim < dims; dim++) {
        estimate->recent[dim] += recent_gain * (sample[dim] - estimate->recent[dim]);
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

double kvs_estimate_relative_error(const kvs_estimate *estimate, unsigned dim)
{
    if (estimate->beats < BEATS_FOR_ERROR || estimate->mean[dim] <= 0)
        return UNKNOWN_RELATIVE_ERROR;
    /* Two fewer than the beats, as the variance is itself estimated from them. */
    return sqrt(estimate->variance[dim] / (estimate->beats - 2.0)) / estimate->mean[dim];
}

/* The variance of the mean, divided by the relative variance of a sample. That is taken to be the
 * same for the whole and for all of its parts, so it cancels out of their weights. */
static double scaled_variance(const kvs_estimate *estimate, unsigned dim)
{
    return (double)estimate->mean[dim] * estimate->mean[dim] / fmax(estimate->beats, GUESS_BEATS);
}

/* The least-squares correction: a part takes the share of the `missing` load that it has of the
 * total variance. */
static void correct_part(kvs_estimate *part, const kvs_estimate *whole, const double *missing,
                         const double *total_variance)
{
    double least_gain = 1;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        if (whole->mean[dim] <= 0)
            continue;
        double gain = scaled_variance(part, dim) / total_variance[dim];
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
    double missing[KVS_DIMS], total_variance[KVS_DIMS];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        double mean = missing[dim] = whole->mean[dim];
        total_variance[dim] = scaled_variance(whole, dim);
        for (size_t i = 0; i < count; i++) {
            missing[dim] -= parts[i]->mean[dim];
            total_variance[dim] += scaled_variance(parts[i], dim);
        }
        if (fabs(missing[dim]) * mean >
            RECONCILE_DEVIATIONS * sqrt(whole->variance[dim] * total_variance[dim]))
            return;
    }
    for (size_t i = 0; i < count; i++)
        correct_part(parts[i], whole, missing, total_variance);
}
