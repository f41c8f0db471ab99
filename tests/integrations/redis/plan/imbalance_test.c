#include "plan/imbalance.h"

#include <stdlib.h>

#include "support/test.h"

static const struct {
    double busier, commands, commands_per_s;
    verdict expected;
} cases[] = {
    {1.04, 1e6, 1e5, VERDICT_EVEN},         {1.10, 1e6, 1e5, VERDICT_UNEVEN},
    {1.10, 500, 100, VERDICT_WITHIN_NOISE}, {1.50, 500, 100, VERDICT_UNEVEN},
    {2.00, 1e6, 99, VERDICT_IDLE},
};

TEST_EACH(only_a_clear_excess_of_real_load_is_uneven, COUNT(cases))
{
    static cluster c;
    shard shards[2] = {
        {.weight = 1, .commands = cases[_i].commands, .commands_per_s = cases[_i].commands_per_s}};
    settings s = {.tolerance = 0.05, .min_ops = 100, .balanced = {[CPU] = true}};
    shards[1] = shards[0];
    c.shards = shards, c.shard_count = 2;
    for (int i = 0; i < SLOT_COUNT; i++)
        c.slots[i] = (hash_slot){i % 2, .rate = {i % 2 ? cases[_i].busier : 2 - cases[_i].busier}};
    round_result r = evaluate_round(&c, &s);
    ck_assert_int_eq(r.verdict, cases[_i].expected);
    ck_assert_uint_eq(r.hot_count, 0);
    free(r.measured.shards);
}
