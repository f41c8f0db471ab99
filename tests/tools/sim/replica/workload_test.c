#include "tools/sim/replica/scenario.h"

static const char *const settings[] = {"seconds=20", "seconds=20 sizes=fixed",
                                       "seconds=20 sizes=log-normal",
                                       "seconds=20 sizes=exponential", "seconds=20 key_skew=1.2"};

TEST_EACH(every_distribution_gives_the_load_asked_for, COUNT(settings))
{
    scenario s = scenario_of(settings[_i], 1);
    ck_assert_double_eq_tol(s.workload.work_ns / 20e9 / 15, 0.9, 0.03);
    sim_reads_free(&s.workload);
}

TEST(a_key_keeps_its_size)
{
    scenario s = scenario_of("keys=5 requests=200", 1);
    const sim_read *reads = s.workload.reads;
    for (size_t a = 0; a < s.workload.count; a++)
        for (size_t b = 0; b < a; b++)
            ASSERT((reads[a].key == reads[b].key) == (reads[a].size_bytes == reads[b].size_bytes));
    sim_reads_free(&s.workload);
}
