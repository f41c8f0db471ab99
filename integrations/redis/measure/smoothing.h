/* Empirical Bayes smoothing of the counts of commands in a sample.
 *
 * A short sample sees most slots a few times or never, so the highest counts are partly chance. A
 * planner picks just those slots, and so moves less load than it expects. To correct this, a
 * mixture of Poisson rates is fitted to the counts of all of a shard's slots, and each slot is
 * given the posterior mean rate for its count. */
#ifndef REDIS_MEASURE_SMOOTHING_H
#define REDIS_MEASURE_SMOOTHING_H

enum {
    SMOOTHED_COUNTS = 48 /* an arbitrary bound; counts from here up are used as they are */
};

/* From how many slots were seen 0, 1, 2... times, gives the count to expect of each in future. */
void smooth_counts(const double slots_seen[SMOOTHED_COUNTS], double expected[SMOOTHED_COUNTS]);

#endif
