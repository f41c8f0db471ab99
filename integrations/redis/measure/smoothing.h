/* A short sample sees most slots a few times or never, and those that it saw most were partly
 * lucky. A planner picks just those, and so moves less load than it thinks. This corrects for it
 * (empirical Bayes): it fits a mixture of Poisson rates to the counts of all of a shard's slots,
 * and expects of each slot the mean rate of those seen as often. */
#ifndef REDIS_MEASURE_SMOOTHING_H
#define REDIS_MEASURE_SMOOTHING_H

enum {
    SMOOTHED_COUNTS = 48 /* higher ones are taken as they are */
};

/* From how many slots were seen 0, 1, 2... times, gives the count to expect of each in future. */
void smooth_counts(const double slots_seen[SMOOTHED_COUNTS], double expected[SMOOTHED_COUNTS]);

#endif
