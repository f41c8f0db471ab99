#include "sim/percentiles.h"

#include "support/test.h"

TEST(percentiles_are_samples_by_rank)
{
    double samples[1000];
    for (int i = 0; i < 1000; i++)
        samples[i] = i * 7 % 1000;
    sim_percentiles got = sim_percentiles_of(samples, 1000);
    ck_assert(got.mean == 499.5 && got.p50 == 500 && got.p99 == 990 && got.max == 999);
    ck_assert(sim_percentile(samples, 1000, 1) == 999);
    ck_assert(sim_percentiles_of(NULL, 0).p99 == 0);
}
