#include "balance/planners/program/solver.h"

#include <math.h>

#include "balance/clusters.h"

#define ASSERT_NEAR(value, expected) ck_assert_double_eq_tol(value, expected, 1e-4)

enum {
    ITEMS = 3,
    SWEEPS = 300
};

/* Three regions of load 4, 3 and 2 are on the first node, and cost 4, 6 and 10 to take off it. */
typedef struct knapsack {
    kvsched_cluster *cluster;
    kvs_program program;
    kvs_solver solver;
} knapsack;

static kvs_column taken_off(uint32_t region)
{
    static const double costs[ITEMS] = {4, 6, 10};
    return (kvs_column){{{1}, 1}, .cost = costs[region]};
}

static kvs_column cheaper_side(void *context, uint32_t index)
{
    const kvs_program *program = context;
    const kvs_region *region = &program->cluster->regions.items[index];
    return kvs_replica_price(program, 0, region->leader_load, 0) >
                   taken_off(index).cost + kvs_replica_price(program, 1, region->leader_load, 0)
               ? taken_off(index)
               : kvs_original_column(region);
}

static void sweep(knapsack *k, double stiffening)
{
    for (int i = 0; i < SWEEPS; i++) {
        k->solver.stiffness *= stiffening;
        ASSERT_OK(kvs_solver_sweep(&k->solver));
    }
}

/* `row` limits the load of the node with that index. */
static void solve(knapsack *k, uint32_t node, kvs_program_row row, double max_price)
{
    k->cluster = test_cluster(2, NULL);
    for (int i = 0; i < ITEMS; i++)
        test_add_region(k->cluster, test_region(1 + i, "1", 4 - i, 0));
    ASSERT_OK(kvs_program_init(&k->program, k->cluster, NULL, NULL));
    k->program.rows[kvs_node_row(node, 0)] = row;
    k->solver = (kvs_solver){{&k->program, max_price}, cheaper_side, &k->program, 1};
    ASSERT_OK(kvs_solver_start(&k->solver));
    sweep(k, 1);
}

static double share_taken_off(const knapsack *k, uint32_t region)
{
    kvs_column column = taken_off(region);
    return kvs_column_share(&k->program, region, &column);
}

static void finish(knapsack *k)
{
    kvs_solver_free(&k->solver);
    kvs_program_free(&k->program);
    kvsched_cluster_destroy(k->cluster);
}

TEST(a_fractional_knapsack_drops_the_cheapest_load_first)
{
    knapsack k;
    solve(&k, 0, (kvs_program_row){-INFINITY, 4, 4}, 1e3);
    ASSERT_NEAR(share_taken_off(&k, 0), 1);
    ASSERT_NEAR(share_taken_off(&k, 1), 1.0 / 3);
    ASSERT_NEAR(share_taken_off(&k, 2), 0);
    ASSERT_NEAR(k.program.cost, 6);
    ASSERT_NEAR(kvs_prices_of(&k.program, 0)[0], 2);
    ASSERT_NEAR(kvs_solver_residual(&k.solver), 0);
    finish(&k);
}

TEST(a_lower_limit_has_a_negative_price)
{
    knapsack k;
    solve(&k, 1, (kvs_program_row){5, 8, 4}, 1e3);
    ASSERT_NEAR(k.program.cost, 6);
    ASSERT_NEAR(kvs_prices_of(&k.program, 1)[0], -2);
    finish(&k);
}

TEST(a_row_stays_violated_when_it_would_cost_more_than_the_highest_price)
{
    knapsack k;
    solve(&k, 0, (kvs_program_row){-INFINITY, 4, 4}, 6);
    ASSERT_NEAR(k.program.cost, 4);
    ASSERT_NEAR(kvs_prices_of(&k.program, 0)[0], 1.5);
    ASSERT_NEAR(k.program.rows[kvs_node_row(0, 0)].usage, 5);
    ck_assert(kvs_solver_violation(&k.solver) == 0);
    finish(&k);
}

TEST(a_row_with_slack_has_no_price_and_nothing_moves)
{
    knapsack k;
    solve(&k, 0, (kvs_program_row){-INFINITY, 10, 4}, 1e3);
    ck_assert(k.program.cost == 0 && kvs_prices_of(&k.program, 0)[0] == 0);
    ck_assert(k.program.columns.count == 1);
    finish(&k);
}

TEST(rounding_leaves_no_share_below_the_least)
{
    knapsack k;
    solve(&k, 0, (kvs_program_row){-INFINITY, 4.97, 4}, 1e3);
    ASSERT_NEAR(share_taken_off(&k, 1), 0.01);
    k.solver.lagrangian.split_cost = 0.01;
    k.solver.lagrangian.min_share = 0.1;
    sweep(&k, 1.05);
    ck_assert(kvs_solver_violation(&k.solver) < 1e-6);
    for (uint32_t region = 0; region < ITEMS; region++) {
        double smaller = fmin(share_taken_off(&k, region), 1 - share_taken_off(&k, region));
        ck_assert(smaller < 1e-12 || smaller > 0.1 - 1e-12);
    }
    finish(&k);
}

TEST(with_no_splits_rounding_keeps_the_row_with_whole_regions)
{
    knapsack k;
    solve(&k, 0, (kvs_program_row){-INFINITY, 4, 4}, 1e3);
    k.solver.lagrangian.split_cost = INFINITY;
    sweep(&k, 1.05);
    ck_assert(k.program.rows[kvs_node_row(0, 0)].usage <= 4 + 1e-9);
    for (uint32_t region = 0; region < ITEMS; region++)
        ASSERT_NEAR(share_taken_off(&k, region), round(share_taken_off(&k, region)));
    finish(&k);
}
