#include "balance/plan/goal_report.h"

#include "balance/plan/blockers.h"
#include "balance/sketch.h"

enum {
    ALL_GOALS = (1 << TEST_GOALS) - 1
};

/* The report of a plan that takes no step, so that it doesn't depend on any planner. */
static kvsched_status report_as_it_stands(const kvsched_cluster *cluster,
                                          const kvsched_plan_options *options, kvsched_plan **plan)
{
    kvsched_status status = kvs_plan_create_empty(cluster, options, plan, NULL);
    if (status != KVSCHED_OK)
        return status;
    (*plan)->finished = true;
    (*plan)->budget_exhausted = options->max_bytes != UINT64_MAX;
    status = kvs_plan_find_blockers(*plan);
    return status == KVSCHED_OK ? kvs_plan_report_goals(*plan, cluster) : status;
}

static const struct {
    test_sketch sketch;
    int goal;
    const char *message;
    const char *option, *value; /* may be NULL */
} messages[] = {
    {{"....", {"123"}, "..x."},
     TEST_REPAIR,
     "Node 3 is down and holds 120 replicas. Use --goals repair,load to plan for this goal."},
    {{"....", {"12", "13"}, ".xx."},
     TEST_REPAIR,
     "2 nodes are down and hold 120 replicas, 60 of them on node 2. The budget ran out: raise "
     "--max-bytes to go further.",
     "max_bytes",
     "1"},
    {{"....", {"23", "13"}, ".xx."},
     TEST_REPAIR,
     "out of reach for 60 regions: region 1, for one, has no live replica to copy from. Use "
     "--goals repair,load to mend the rest."},
    {{"...", {"123"}, "..x"},
     TEST_REPAIR,
     "for one, needs a target that is up, takes replicas and has no replica of it."},
    {{"....", {"123"}, "h.xh"},
     TEST_REPAIR,
     "for one, would have two replicas on one host if it moved."},
    {{"....", {"123"}, "ssx.", 'r'},
     TEST_REPAIR,
     "needs a target with the labels that its group requires."},
    {{"....", {"123"}, "..x.", 'P'}, TEST_REPAIR, "for one, is pinned."},
    {{"....", {"123"}, "..xf"},
     TEST_REPAIR,
     "no room for 75.0% of their data. Use --goals repair,load to mend the rest."},

    {{"aabc", {"123"}},
     TEST_PLACEMENT,
     "120 regions, such as region 0, are more crowded than they need be. Use --goals "
     "placement,load to plan for this goal."},
    {{"aabbc", {"123"}, "..x.."},
     TEST_PLACEMENT,
     "Use --goals repair,placement,load to plan for this goal."},
    {{"aabc", {"123"}, NULL, 'i'}, TEST_PLACEMENT, "for one, takes only leader transfers."},
    {{"...", {"12", "23"}, "f.."},
     TEST_PLACEMENT,
     "The disk of node 1 is at 6.0%, over its limit of 3%. Use --goals placement,load to plan for "
     "this goal."},
    {{"..", {"12"}, "f."},
     TEST_PLACEMENT,
     "out of reach: too little of the data on node 1 may move to a disk that has room."},
    {{"...", {"12"}, "s..", 'r'},
     TEST_PLACEMENT,
     "lacks a required label. The goal is out of reach for 120 regions: region 0, for one, needs a "
     "target with the labels that its group requires."},
    {{"aab", {"13"}, "ss.", 'r'},
     TEST_PLACEMENT,
     "would have more replicas in one failure domain if it moved."},
    {{"...", {"12"}, "n.s", 'p'},
     TEST_PLACEMENT,
     "120 regions, such as region 0, are led from a node that is down or may not lead; 120 "
     "regions, such as region 0, are led from a node that their group doesn't prefer. Use --goals "
     "placement,load to plan for this goal."},
    {{"...", {"12"}, NULL, 'p'},
     TEST_PLACEMENT,
     "can have no voter on a node that its group prefers and that may lead."},

    {{"...", {"12"}},
     TEST_DATA,
     "Node 3 is 100.0% under its share of the data. Use --goals data,load to plan for this goal."},
    {{"....", {"12"}, ".x.."}, TEST_DATA, "Use --goals repair,data,load to plan for this goal."},
    {{"abb", {"12"}},
     TEST_DATA,
     "separate failure domains and hosts: at best, node 1 is 50.0% over its share. Use --goals "
     "data,load to come closer to that."},
    {{"abb", {"12", "13"}}, TEST_DATA, "as even as the rules allow, so there is nothing to fix."},
    {{"...", {"12"}},
     TEST_DATA,
     "of the data. Use --goals data,load to plan for this goal.",
     "tolerance",
     "0.01"},
    {{"...", {"12"}},
     TEST_DATA,
     "no further step for it that keeps to the goals that rank higher (repair, placement).",
     "goals",
     "all"},

    {{"..", {"12"}},
     TEST_LEADERS,
     "Node 1 is 100.0% over its share of the leaders, with 120 for a share of 60.0. Use --goals "
     "leaders,load to plan for this goal."},
    {{"abc", {"123"}, "s..", 'p'},
     TEST_LEADERS,
     "because leaders are bound to the nodes that their groups prefer: this is about as even as "
     "the rules allow, so there is nothing to fix."},
    {{"aabc", {"134"}, "ss..", 'p'},
     TEST_LEADERS,
     "at best, node 1 is 100.0% over its share. Use --goals leaders,load to come closer to that."},

    {{"....", {"12", "34"}},
     TEST_GROUPS,
     "Node 1 is 100.0% over its share of the group \"g\", with 60 replicas for a share of 30.0. "
     "Use --goals groups,load to plan for this goal."},
    {{"....", {"12", "34"}, NULL, 'P'},
     TEST_GROUPS,
     "because regions are pinned, immovable or have a replica on a down node: this is about as "
     "even as the rules allow, so there is nothing to fix."},

    {{"..", {"1"}},
     TEST_LOAD,
     "Node 1 is 100.0% over its share of cpu. Use --goals data,load to plan for this goal.",
     "goals",
     "data"},
    {{"..", {"1"}},
     TEST_LOAD,
     "The budget ran out: raise --max-moves to go further.",
     "max_moves",
     "0"},
    {{"..", {"1"}}, TEST_LOAD, "of cpu. The plan has no further step for it."},
    {{"..", {"12"}, "o."},
     TEST_LOAD,
     "because of load that no region explains: at best, node 1 is 64.7% over its share."},
    {{"..", {"12"}, ".n"},
     TEST_LOAD,
     "because some nodes may not lead: this is about as even as the rules allow, so there is "
     "nothing to fix."},
};

static void assert_ends_with(const char *text, const char *end)
{
    size_t length = strlen(text);
    ck_assert_msg(length >= strlen(end) && !strcmp(text + length - strlen(end), end), "%s", text);
}

TEST_EACH(a_message_ends_with_the_flag_that_helps_or_else_the_constraint, COUNT(messages))
{
    kvsched_cluster *cluster = test_sketch_cluster(messages[_i].sketch);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    if (messages[_i].option)
        ASSERT_OK(
            kvsched_options_set(&options.base, messages[_i].option, messages[_i].value, NULL));
    if (options.max_bytes != UINT64_MAX)
        options.goals = ALL_GOALS;
    ASSERT_OK(report_as_it_stands(cluster, &options, &plan));
    assert_ends_with(plan->goal_reports[messages[_i].goal].message, messages[_i].message);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST_EACH(a_heavy_region_is_named_and_split_is_suggested_only_if_it_may_be, 2)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_region region = test_region(7, "1", 10, 0);
    region.unsplittable = options.split = _i;
    test_add_region(cluster, region);
    assert_ends_with(
        test_plan(cluster, &options).goals[TEST_LOAD].message,
        _i ? "region 7 alone carries more than any node's share, and can't be split."
           : "Region 7 alone carries more than any node's share: use --split to divide it.");
    kvsched_cluster_destroy(cluster);
}

TEST_EACH(coarse_regions_are_named_if_they_stay_whole, 2)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    kvsched_plan_options options = test_plan_options("least-move");
    options.goals = KVSCHED_GOAL_DATA;
    options.split = _i;
    for (uint64_t id = 1; id <= 3; id++) {
        kvsched_region region = test_region(id, "1", 0, 0);
        region.unsplittable = _i;
        test_add_region(cluster, region);
    }
    assert_ends_with(test_plan(cluster, &options).goals[TEST_DATA].message,
                     _i ? "the mean one is 66.7% of that share, and none can be split."
                        : "the mean one is 66.7% of that share: use --split to divide them.");
    kvsched_cluster_destroy(cluster);
}

TEST(a_group_that_cant_be_spread_does_not_hide_one_that_can)
{
    kvsched_cluster *cluster = test_sketch_cluster((test_sketch){"....", {"1"}, NULL, 'P'});
    kvsched_group group = {sizeof group, "free"};
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    for (uint64_t id = 1000; id < 1020; id++) {
        kvsched_region region = test_region(id, "23", 0, 0);
        region.group = group.name;
        test_add_region(cluster, region);
    }
    assert_ends_with(
        test_plan(cluster, NULL).goals[TEST_GROUPS].message,
        "as even as the rules allow. Use --goals groups,load to spread the other groups.");
    kvsched_cluster_destroy(cluster);
}

static const struct {
    test_sketch sketch;
    const char *warning;
} warnings[] = {
    {{"..", {"1"}, NULL, 'r'}, "No node has the labels that the group \"g\" requires (disk=ssd)."},
    {{"..", {"1"}, NULL, 'p'}, "the group \"g\" prefers for its leaders (disk=ssd)."},
    {{"..", {"12"}, ".d"}, "120 replicas stay on draining nodes (draining node 2 keeps"},
    {{"....", {"123"}, ".dx."}, "down node). Use --goals repair,load to go on with the drain."},
};

TEST_EACH(the_first_warning_is_of_labels_that_no_node_has_or_of_a_drain, COUNT(warnings))
{
    kvsched_cluster *cluster = test_sketch_cluster(warnings[_i].sketch);
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    ASSERT_CONTAINS(kvsched_plan_warning(plan, 0), warnings[_i].warning);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

/* A goal is said to be out of reach before any step, and then a plan for it is made. */
TEST_EACH(what_is_called_out_of_reach_is_not_reached_and_no_message_is_cut_short, 60)
{
    kvsched_cluster *cluster = test_random_full_cluster(7000 + _i);
    for (int goal = 0; goal < TEST_GOALS; goal++) {
        kvsched_plan_options options = test_plan_options("least-move");
        kvsched_plan *plan;
        options.goals = UINT64_C(1) << goal;
        options.effort = 0;
        ASSERT_OK(report_as_it_stands(cluster, &options, &plan));
        const char *message = plan->goal_reports[goal].message;
        if (*message)
            assert_ends_with(message, ".");
        if (strstr(message, "out of reach"))
            ck_assert_msg(!test_plan(cluster, &options).goals[goal].met_after, "%s", message);
        kvsched_plan_destroy(plan);
    }
    kvsched_cluster_destroy(cluster);
}

static kvsched_cluster *given;

static kvsched_status report_on_given(const kvsched_allocator *allocator)
{
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan = NULL;
    options.base.allocator = allocator;
    kvsched_status status = report_as_it_stands(given, &options, &plan);
    kvsched_plan_destroy(plan);
    return status;
}

TEST(the_report_survives_each_failed_allocation)
{
    given = test_sketch_cluster((test_sketch){"aabbc", {"123"}, "fdx..", 'p'});
    fail_each_allocation(report_on_given);
    kvsched_cluster_destroy(given);
}
