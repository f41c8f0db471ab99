#include <math.h>

#include "balance/clusters.h"
#include "sim/balance/store.h"
#include "sim/planners/registry.h"
#include "tools/sim/balance/trial.h"

typedef struct planned {
    kvsched_cluster *cluster;
    kvsched_plan *plan;
    kvsched_plan_summary summary;
    kvsched_node nodes[7]; /* afterwards, by id */
    double bytes;
    unsigned slow_leaders;
} planned;

static planned plan_with(sim_sample sample, const char *policy, double leader_cap)
{
    planned p = {sim_sample_cluster(sample)};
    kvsched_plan_options options;
    kvsched_region region;
    kvsched_plan_options_init(&options, sizeof options);
    sim_planner_choose(&options, policy);
    options.leader_cap = leader_cap;
    ASSERT_OK(kvsched_plan_create(p.cluster, &options, &p.plan, NULL));
    kvsched_plan_summarize(p.plan, &p.summary, sizeof p.summary);
    const kvsched_cluster *after = kvsched_plan_cluster(p.plan);
    for (size_t n = 0; kvsched_cluster_node(after, n, &p.nodes[n + 1], sizeof *p.nodes); n++)
        p.bytes += p.nodes[n + 1].region_bytes;
    for (size_t r = 0; kvsched_cluster_region(after, r, &region, sizeof region); r++)
        for (uint32_t slot = 0; slot < region.replica_count; slot++)
            p.slow_leaders += p.nodes[region.replicas[slot]].speed > p.nodes[region.leader].speed;

    kvsched_plan *again;
    ASSERT_OK(kvsched_plan_create(after, &options, &again, NULL));
    ck_assert(!kvsched_plan_action(again, 0, &(kvsched_action){0}, sizeof(kvsched_action)));
    kvsched_plan_destroy(again);
    return p;
}

static void release(planned *p)
{
    kvsched_plan_destroy(p->plan);
    kvsched_cluster_destroy(p->cluster);
}

TEST_EACH(leaders_end_on_the_fastest_nodes_and_data_follows_speed, 6)
{
    sim_sample sample = {6, _i < 2 ? 60 << _i : 400, 0, false, _i < 2, _i, give_paper_speeds};
    planned p = plan_with(sample, "alor", 0);
    ck_assert_uint_eq(p.slow_leaders, 0);
    for (int id = 1; id <= 6; id++)
        ck_assert_double_eq_tol(p.nodes[id].region_bytes / (p.bytes * p.nodes[id].speed / 12), 1,
                                0.03);
    /* The two slow nodes give up half of their sixth each. */
    ck_assert_double_le(p.summary.copied_bytes, 1.2 * p.bytes / 6);
    release(&p);
}

TEST(the_largest_gap_goes_first)
{
    planned p = plan_with((sim_sample){6, 200, .adjust_node = give_paper_speeds}, "alor", 0);
    kvsched_action action;
    double last = 2;
    unsigned wide = 0;
    for (size_t i = 0; kvsched_plan_action(p.plan, i, &action, sizeof action); i++) {
        double gap = p.nodes[action.to].speed - p.nodes[action.from].speed;
        ASSERT(action.op == KVSCHED_MOVE_REPLICA || (gap > 0 && gap <= last));
        last = action.op == KVSCHED_MOVE_REPLICA ? last : gap;
        wide += action.op == KVSCHED_TRANSFER_LEADER && gap == 2;
    }
    ck_assert(wide && last == 1);
    release(&p);
}

static void speed_by_id_and_the_fourth_away(kvsched_node *node)
{
    static const kvsched_label home = {"site", "home"};
    node->speed = (double)node->id;
    node->labels = &home;
    node->label_count = node->id != 4;
}

TEST(the_leader_is_the_fastest_of_the_replicas_that_may_lead)
{
    kvsched_cluster *cluster = test_cluster(6, speed_by_id_and_the_fourth_away);
    kvsched_group group = {sizeof group, "g", NULL, 0, &(kvsched_label){"site", "home"}, 1};
    kvsched_region region = test_region(1, "123456", 1, 1);
    kvsched_plan_options options = test_plan_options("alor");
    kvsched_plan *plan;
    region.roles[4] = KVSCHED_ROLE_WITNESS;
    region.roles[5] = KVSCHED_ROLE_LEARNER;
    region.group = group.name;
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    test_add_region(cluster, region);
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    kvsched_cluster_region(kvsched_plan_cluster(plan), 0, &region, sizeof region);
    ck_assert_uint_eq(region.leader, 3);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST(a_cap_limits_each_nodes_leaders)
{
    planned p = plan_with((sim_sample){6, 240, .adjust_node = give_paper_speeds}, "alor", 1.25);
    for (int id = 1; id <= 6; id++)
        ck_assert_uint_le(p.nodes[id].leader_count, 25 * p.nodes[id].speed);
    ck_assert_uint_eq(p.nodes[1].leader_count, 75);
    release(&p);
}

/* Node 1 has 30 regions of 96 MiB, and room for 26.6. */
static void overfill_the_fastest(kvsched_node *node)
{
    give_paper_speeds(node);
    node->disk_bytes = node->id == 1 ? 28 * (UINT64_C(96) << 20) : 0;
}

static void cool_with_id(kvsched_region *region)
{
    region->leader_load[0] = 100 - (double)region->id;
}

TEST(a_full_node_sheds_its_coldest_regions_until_it_is_back_under)
{
    sim_sample sample = {6, 60, 0, false, true, 0, overfill_the_fastest, cool_with_id};
    planned p = plan_with(sample, "alor", 0);
    kvsched_action action;
    ck_assert_uint_eq(p.nodes[1].replica_count, 26);
    for (size_t i = 0; i < 4; i++) {
        ck_assert(kvsched_plan_action(p.plan, i, &action, sizeof action));
        ck_assert_uint_eq(action.region, ((uint64_t[]){60, 59, 58, 54})[i]);
        ASSERT_CONTAINS(action.reason, "node 1 (speed 3) has filled its disk to the limit");
    }
    release(&p);
}

static void drain_the_fastest(kvsched_node *node)
{
    give_paper_speeds(node);
    node->state = node->id == 1 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
    node->never_leads = node->id == 2;
}

static void empty_some(kvsched_region *region)
{
    region->size_bytes *= region->id % 4 != 0;
}

TEST(it_drains_and_keeps_to_the_rules)
{
    planned p = plan_with((sim_sample){6, 200, 0, true, false, 1, drain_the_fastest, empty_some},
                          "alor", 0);
    ck_assert_uint_eq(p.nodes[1].replica_count, 0);
    ck_assert_uint_eq(p.nodes[4].replica_count, 200);
    ck_assert_uint_eq(p.nodes[2].leader_count, 0);
    release(&p);
}

TEST_EACH(the_baselines_spread_data_evenly, 2)
{
    sim_sample sample = {6, 300, 1, .adjust_node = give_paper_speeds};
    planned p = plan_with(sample, _i ? "leaders-only" : "even", 0);
    for (int id = 1; id <= 6; id++) {
        ck_assert_double_eq_tol(p.nodes[id].region_bytes / (p.bytes / 6), 1, 0.03);
        ck_assert(_i || p.nodes[id].leader_count == 50);
    }
    ck_assert(_i ? p.slow_leaders == 0 : p.slow_leaders > 100);
    release(&p);
}

static void give_equal_disks(kvsched_node *node)
{
    give_paper_speeds(node);
    node->disk_bytes = UINT64_C(12) << 30;
}

TEST(under_the_manager_it_settles_and_keeps_growing_disks_from_filling)
{
    sim_sample sample = {6, 120, .even = true, .adjust_node = give_equal_disks};
    const sim_balance_result *run = run_trial(sample, "policy=alor");
    ck_assert(run->slow_leaders == 0 && run->data_error < 0.03 && !actions_after(run, 10));
    run = run_trial(sample, "policy=alor growth=0.7");
    ck_assert_double_eq_tol(run->fullest_disk, 0.94, 0.02);
    ck_assert_uint_gt(actions_after(run, 30), 0);
}

static kvsched_status plan_alor(const kvsched_allocator *allocator)
{
    kvsched_cluster *cluster =
        sim_sample_cluster((sim_sample){6, 30, .adjust_node = give_paper_speeds});
    kvsched_plan *plan = NULL;
    kvsched_plan_options options;
    kvsched_plan_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    options.policy = "alor";
    kvsched_status status = kvsched_plan_create(cluster, &options, &plan, NULL);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(it_survives_each_failed_allocation)
{
    fail_each_allocation(plan_alor);
}
