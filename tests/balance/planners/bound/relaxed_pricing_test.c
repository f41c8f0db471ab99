#include "balance/planners/bound/relaxed_pricing.h"

#include <math.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "balance/plan/goal_measure.h"
#include "balance/planners/bound/reachable.h"
#include "sim/random.h"

enum {
    REGIONS = 4,
    SEEDS = 300
};

/* Half are 0, as in a solution, and the rest are worth about a move. */
static double draw_price(sim_random *random, double scale, bool may_be_negative)
{
    double price = sim_random_below(random, 2) ? scale * sim_random_uniform(random) : 0;
    return may_be_negative && sim_random_below(random, 2) ? -price : price;
}

static void draw_prices(kvs_program *program, sim_random *random, bool counts_misplaced)
{
    double move = 200.0 * TEST_MIB;
    for (size_t row = 0; row < program->row_count; row++) {
        program->rows[row] = (kvs_program_row){0, 1, 1};
        program->prices[row] = draw_price(random, move, false);
    }
    program->rows[KVS_MISPLACED_ROW].unit = counts_misplaced;
    for (uint32_t n = 0; n < program->cluster->nodes.count; n++) {
        double *prices = &program->prices[kvs_node_row(n, 0)];
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            prices[dim] = draw_price(random, move / 100, false);
        prices[KVS_BYTES_ROW] = draw_price(random, 2, true);
        prices[KVS_LEADERS_ROW] = draw_price(random, move, true);
        if (!kvs_is_up(&program->cluster->nodes.items[n]))
            memset(prices, 0, KVS_ROWS_PER_NODE * sizeof *prices);
    }
}

static double priced_usage(const kvs_relaxed_pricing *pricing, const kvs_region *region)
{
    const kvs_program *program = pricing->program;
    uint32_t group_row = program->group_rows[region->group];
    double total = kvs_prices_of(program, region->leader)[KVS_LEADERS_ROW];
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t n = region->replicas[slot];
        const kvs_node *node = &program->cluster->nodes.items[n];
        if (kvs_is_up(node))
            total += kvs_replica_price(program, n, kvs_replica_load(region, n), region->bytes) +
                     (group_row ? program->prices[group_row + n] : 0);
        else
            total += program->prices[kvs_is_down(node) ? KVS_DOWN_ROW : KVS_DRAINING_ROW];
    }
    if (program->rows[KVS_MISPLACED_ROW].unit > 0 &&
        kvs_misplacements(program->cluster, &pricing->spreads, region))
        total += program->prices[KVS_MISPLACED_ROW];
    return total;
}

/* Returns for how many regions pricing finds exactly the cheapest legal placement. */
static int compare_with_search(const kvsched_plan *plan, sim_random *random)
{
    static const bool counted_groups[16] = {false, true, true};
    kvs_program program;
    kvs_relaxed_pricing pricing;
    int exact = 0;
    ASSERT_OK(kvs_program_init(&program, plan->cluster, counted_groups, NULL));
    ASSERT_OK(
        kvs_relaxed_pricing_init(&pricing, &program, plan->options.goals & KVSCHED_GOAL_REPAIR));
    draw_prices(&program, random, plan->options.goals & KVSCHED_GOAL_PLACEMENT);
    kvs_relaxed_pricing_prepare(&pricing, true);
    for (uint32_t index = 0; index < REGIONS; index++) {
        reachable *found = find_reachable(plan, index);
        double least = INFINITY;
        for (int i = 0; i < found->count; i++)
            least = fmin(least, found->items[i].moves * found->items[i].region.bytes +
                                    priced_usage(&pricing, &found->items[i].region));
        kvs_column column;
        double relaxed = kvs_relaxed_cheapest(&pricing, index, &column);
        ASSERT(relaxed <= least + 1);
        exact += relaxed >= least - 1;
        free(found);
    }
    kvs_relaxed_pricing_free(&pricing);
    kvs_program_free(&program);
    return exact;
}

TEST(no_legal_placement_is_cheaper_at_any_prices_and_most_often_one_is_as_cheap)
{
    int priced = 0, exact = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        kvsched_cluster *cluster = searchable_cluster(seed, REGIONS);
        kvsched_plan_options options = test_plan_options("least-move");
        sim_random random = sim_random_start(seed, 2);
        kvsched_plan *plan;
        if (!cluster)
            continue;
        test_randomize_options(&options, seed);
        ASSERT_OK(kvs_plan_create_empty(cluster, &options, &plan, NULL));
        exact += compare_with_search(plan, &random);
        priced += REGIONS;
        kvsched_plan_destroy(plan);
        kvsched_cluster_destroy(cluster);
    }
    ck_assert_int_gt(priced, SEEDS);
    ck_assert_int_gt(exact, priced * 2 / 3);
}
