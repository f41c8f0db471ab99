#include "sim/replica/faults.h"

#include "tools/sim/replica/scenario.h"

TEST(pauses_take_their_share_of_time_from_the_servers_that_have_them)
{
    scenario s = scenario_of("requests=1 pausing=3 pause=100ms pause_every=1s slow=1", 1);
    int pausing = 0;
    for (uint64_t server = 0; server < 15; server++) {
        double seconds = (double)sim_done_at_ns(&s.options, server, 0, 1125000000) / 1e9;
        double awake = server ? 90.001 : 4 * 90.001;
        pausing += seconds > awake + 1e-6;
        ck_assert_double_eq_tol(seconds, server % 5 ? awake : awake / 0.9, 0.11);
    }
    ck_assert_int_eq(pausing, 3);
    sim_reads_free(&s.workload);
}
