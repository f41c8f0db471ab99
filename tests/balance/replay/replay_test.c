#include <stdio.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "json/cluster/files.h"

/* Nodes 1 to 5 are up, 6 is down, 7 draining and 8 cordoned. */
#define CLUSTER(regions)                                                                         \
    "{'version': 2, 'dimensions': ['cpu'], 'nodes': [{'id': 1, 'zone': 'a'}, {'id': 2}, {'id': " \
    "3},"                                                                                        \
    "{'id': 4}, {'id': 5, 'zone': 'a'}, {'id': 6, 'state': 'down'}, {'id': 7, 'state': "         \
    "'draining'},"                                                                               \
    "{'id': 8, 'cordoned': true}], 'regions': [" regions "]}"
/* The first node leads. */
#define REGION(id, bytes, leader, ...)                                                  \
    "{'id': " #id ", 'bytes': " #bytes ", 'leader': " #leader ", 'replicas': [" #leader \
    ", " #__VA_ARGS__ "], 'leader_load': [2], 'follower_load': [1]}"
#define AND ", "
#define PLAN(actions) "{'version': 1, 'actions': [" actions "]}"
#define STEP(op, region, from, to) \
    "{'op': '" op "', 'region': " #region ", 'from': " #from ", 'to': " #to "}"
#define MOVE(region, from, to) STEP("move_replica", region, from, to)
#define TRANSFER(region, from, to) STEP("transfer_leader", region, from, to)
#define SPLIT(region, share, part, bytes)                                              \
    "{'op': 'split', 'region': " #region ", 'share': " #share ", 'new_region': " #part \
    ", 'region_bytes': " #bytes "}"
#define OLD_SPLIT(region, share, part) SPLIT(region, share, part, null)

static kvsched_replay *replay_text(const char *cluster_text, const char *plan,
                                   const kvsched_plan_options *options)
{
    kvsched_cluster *cluster = test_read_cluster(cluster_text);
    kvsched_file saved = test_json_file(plan);
    kvsched_replay *replay = NULL;
    kvsched_error error;
    if (kvsched_replay_create(cluster, &saved, options, &replay, &error))
        ck_abort_msg("%s", error.message);
    kvsched_cluster_destroy(cluster);
    return replay;
}

/* The counts, the region of each remaining action, and each illegal one. It destroys the replay. */
static const char *outcome_of(kvsched_replay *replay)
{
    static char text[2048];
    kvsched_replay_summary summary;
    kvsched_illegal_action illegal;
    kvsched_action action;
    kvsched_replay_summarize(replay, &summary, sizeof summary);
    int size = sprintf(text, "done %zu, to do [", summary.done);
    for (size_t i = 0; kvsched_plan_action(kvsched_replay_plan(replay), i, &action, sizeof action);
         i++)
        size += sprintf(text + size, "%s%d", i ? " " : "", (int)action.region);
    size += sprintf(text + size, "]");
    for (size_t i = 0; kvsched_replay_illegal_action(replay, i, &illegal, sizeof illegal); i++)
        size += sprintf(text + size, "; %zu %s: %s", illegal.index, illegal.cause, illegal.message);
    kvsched_replay_destroy(replay);
    return text;
}

static const char *const cases[][3] = {
    /* Done, or still to do. */
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(""), "done 0, to do []"},
    {CLUSTER(REGION(9, 100, 2, 1)), PLAN(TRANSFER(9, 1, 2) AND MOVE(9, 1, 3)), "done 1, to do [9]"},
    {CLUSTER(REGION(9, 100, 4, 1)), PLAN(TRANSFER(9, 1, 2) AND MOVE(9, 2, 4)), "done 2, to do []"},
    {CLUSTER(REGION(9, 100, 4, 1)), PLAN(MOVE(9, 2, 3) AND MOVE(9, 3, 4)), "done 2, to do []"},
    {CLUSTER(REGION(9, 100, 4, 1)), PLAN(MOVE(9, 1, 4) AND MOVE(9, 2, 1)), "done 2, to do []"},
    {CLUSTER(REGION(9, 100, 1, 4)), PLAN(MOVE(9, 1, 3) AND MOVE(9, 2, 4)), "done 1, to do [9]"},
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(TRANSFER(9, 1, 2) AND TRANSFER(9, 2, 1)),
     "done 0, to do [9 9]"},
    {CLUSTER(REGION(9, 100, 1, 2, 4)),
     PLAN(TRANSFER(9, 1, 2) AND MOVE(9, 3, 4) AND TRANSFER(9, 2, 1)), "done 3, to do []"},
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(MOVE(9, 77, 2)), "done 1, to do []"},
    {CLUSTER(REGION(9, 100, 1, 2) AND REGION(8, 100, 2, 1)),
     PLAN(TRANSFER(9, 1, 2) AND TRANSFER(8, 1, 2) AND TRANSFER(9, 2, 1)), "done 3, to do []"},
    {CLUSTER(REGION(9, 100, 2, 1) AND REGION(8, 100, 2, 1)),
     PLAN(MOVE(9, 1, 3) AND MOVE(9, 2, 1) AND MOVE(9, 3, 2) AND TRANSFER(8, 1, 2)),
     "done 4, to do []"},
    /* Illegal. */
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(MOVE(8, 1, 3) AND MOVE(9, 1, 3) AND MOVE(9, 2, 77)),
     "done 0, to do [9]; 0 no_region: the region is not in the cluster; 2 no_node: node 77 is not "
     "in the cluster"},
    {CLUSTER(REGION(9, 100, 3, 1, 2)),
     PLAN(TRANSFER(9, 1, 2) AND TRANSFER(9, 3, 4) AND MOVE(9, 4, 5) AND MOVE(9, 1, 2)),
     "done 0, to do []; 0 moved: node 3 leads the region, not node 1; 1 moved: node 4 holds no "
     "replica of the region; "
     "2 moved: node 4 holds no replica of the region; 3 moved: both nodes hold a replica of the "
     "region, so the move may be under way"},
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(MOVE(9, 2, 6) AND MOVE(9, 2, 7) AND MOVE(9, 2, 8)),
     "done 0, to do []; 0 no_target: node 6 is down; 1 no_target: node 7 is draining; 2 no_target: "
     "node 8 is cordoned"},
    {CLUSTER(REGION(9, 100, 1, 2)), PLAN(MOVE(9, 2, 8) AND MOVE(9, 8, 2)),
     "done 0, to do []; 0 no_target: node 8 is cordoned; 1 moved: node 8 holds no replica of the "
     "region"},
    /* Splits. The store has given the plan's id 10 to another region in the next three. */
    {CLUSTER(REGION(9, 100, 1, 2) AND REGION(10, 100, 1, 2)),
     PLAN(SPLIT(9, 0.5, 10, 100) AND MOVE(10, 1, 3)), "done 0, to do [9 11]"},
    {CLUSTER(REGION(9, 100, 1, 2) AND REGION(10, 100, 1, 2)),
     PLAN(OLD_SPLIT(9, 0.4, 10) AND MOVE(10, 1, 3)), "done 0, to do [9 11]"},
    {CLUSTER(REGION(9, 60, 1, 2) AND REGION(10, 40, 4, 2) AND REGION(11, 5, 1, 2)
                 AND REGION(12, 38, 1, 2)),
     PLAN(SPLIT(9, 0.4, 10, 100) AND MOVE(10, 1, 3)), "done 1, to do [12]"},
    {CLUSTER(REGION(9, 60, 4, 2) AND REGION(10, 40, 3, 1)),
     PLAN(SPLIT(9, 0.4, 10, 100) AND MOVE(10, 2, 3) AND MOVE(9, 1, 4)), "done 3, to do []"},
    {CLUSTER(REGION(9, 30, 1, 2) AND REGION(10, 40, 1, 2) AND REGION(11, 30, 3, 2)),
     PLAN(OLD_SPLIT(9, 0.4, 10) AND OLD_SPLIT(9, 0.5, 11) AND MOVE(11, 1, 3) AND MOVE(10, 2, 4)),
     "done 3, to do [10]"},
    {CLUSTER(REGION(9, 0, 1, 2) AND REGION(11, 0, 1, 2)), PLAN(SPLIT(9, 0.5, 10, 0)),
     "done 0, to do [9]"},
    {CLUSTER(REGION(9, 50, 1, 2) AND REGION(9000000000, 50, 1, 2)), PLAN(SPLIT(9, 0.5, 1, 100)),
     "done 0, to do [9]"},
    {CLUSTER(REGION(9, 0, 1, 2) AND REGION(10, 0, 2, 1)),
     PLAN(SPLIT(9, 0.5, 10, 0) AND TRANSFER(10, 1, 2)), "done 2, to do []"},
    {CLUSTER(REGION(10, 100, 1, 2)), PLAN(SPLIT(9, 0.5, 10, 100) AND MOVE(10, 1, 3)),
     "done 0, to do []; 0 no_region: the region is not in the cluster; 1 no_region: the split that "
     "would make the region is illegal"},
};

TEST_EACH(each_action_is_done_or_to_do_or_illegal, COUNT(cases))
{
    ck_assert_str_eq(outcome_of(replay_text(cases[_i][0], cases[_i][1], NULL)), cases[_i][2]);
}

TEST(a_move_that_now_breaks_a_rule_has_the_rule_as_its_cause)
{
    const char *cluster = CLUSTER(REGION(9, 100, 1, 2));
    kvsched_plan_options options = test_plan_options("least-move");
    options.max_bytes = 99;
    ASSERT_CONTAINS(outcome_of(replay_text(cluster, PLAN(MOVE(9, 2, 5)), NULL)),
                    "; 0 zones: the region");
    ASSERT_CONTAINS(outcome_of(replay_text(cluster, PLAN(MOVE(9, 2, 3)), &options)),
                    "; 0 budget: the region");
}

TEST(a_repair_is_legal_only_under_its_goal_and_no_other_repair_is_added)
{
    const char *cluster = CLUSTER(REGION(9, 100, 1, 6) AND REGION(10, 100, 1, 6));
    const char *plan =
        "{'version': 1, 'goals': ['repair', 'load'], 'actions': [" MOVE(9, 6, 3) "]}";
    kvsched_plan_options options = test_plan_options("least-move");
    ck_assert_str_eq(outcome_of(replay_text(cluster, plan, NULL)), "done 0, to do [9]");
    ASSERT_CONTAINS(outcome_of(replay_text(cluster, plan, &options)),
                    "only the goal repair may move that");
}

TEST(a_split_whose_part_is_not_found_has_a_warning)
{
    kvsched_replay *replay = replay_text(CLUSTER(REGION(9, 50, 1, 2) AND REGION(10, 500, 1, 2)),
                                         PLAN(SPLIT(9, 0.5, 10, 100)), NULL);
    const char *last = "";
    for (size_t i = 0; kvsched_plan_warning(kvsched_replay_plan(replay), i); i++)
        last = kvsched_plan_warning(kvsched_replay_plan(replay), i);
    ASSERT_CONTAINS(last, "may already have made 1 of the plan's splits");
    ck_assert_str_eq(outcome_of(replay), "done 0, to do [9]");
}

TEST(every_illegal_action_is_counted_and_the_first_are_described)
{
    const size_t count = KVSCHED_MAX_ILLEGAL_ACTIONS + 5;
    char *plan = malloc(count * sizeof MOVE(8, 1, 3) AND + 100), *at = plan;
    kvsched_replay_summary summary;
    kvsched_illegal_action illegal;
    at = stpcpy(at, "{'version': 1, 'actions': [");
    for (size_t i = 1; i <= count; i++)
        at = stpcpy(at, i < count ? MOVE(8, 1, 3) AND : MOVE(8, 1, 3) "]}");
    kvsched_replay *replay = replay_text(CLUSTER(""), plan, NULL);
    kvsched_replay_summarize(replay, &summary, sizeof summary);
    ck_assert_uint_eq(summary.illegal, count);
    ASSERT(kvsched_replay_illegal_action(replay, count - 6, &illegal, sizeof illegal));
    ASSERT(!kvsched_replay_illegal_action(replay, count - 5, &illegal, sizeof illegal));
    kvsched_replay_destroy(replay);
    free(plan);
}

static const char *const faults[][2] = {
    {CLUSTER(""), "f.json: not a saved plan: it has no \"actions\""},
    {"{'version': 2, 'actions': []}", "\"version\" is 2"},
    {"{'version': 1, 'actions': [], 'goals': ['speed']}", "\"speed\" is not one of repair"},
    {"{'version': 1, 'actions': [], 'tolerance': -1}", "tolerance"},
    {PLAN(STEP("swap", 9, 1, 2)), "line 1, actions[0]: \"op\" must be transfer_leader,"},
    {PLAN("{'op': 'merge', 'region': 9}"), "plans have no merges"},
    {PLAN("{'op': 'move_replica', 'region': 9, 'from': 1}"), "\"to\" is missing"},
    {PLAN(MOVE(9, 1, 1)), "\"from\" and \"to\" are the same node"},
    {PLAN(OLD_SPLIT(9, 1, 10)), "\"share\" must be a number between 0 and 1, not 1"},
};

TEST_EACH(a_fault_in_the_saved_plan_is_named, COUNT(faults))
{
    kvsched_cluster *cluster = test_read_cluster(CLUSTER(""));
    kvsched_file saved = test_json_file(faults[_i][0]);
    kvsched_replay *replay = NULL;
    kvsched_error error;
    ck_assert(kvsched_replay_create(cluster, &saved, NULL, &replay, &error) && !replay);
    ASSERT_CONTAINS(error.message, faults[_i][1]);
    kvsched_cluster_destroy(cluster);
}

TEST(the_saved_options_are_taken_all_or_not_at_all)
{
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_file saved =
        test_json_file("{'version': 1, 'actions': [], 'goals': ['data'], 'tolerance': 'x'}");
    ck_assert_int_eq(kvsched_replay_read_options(&saved, &options, NULL), KVSCHED_INVALID);
    ck_assert_uint_eq(options.goals, KVSCHED_GOAL_LOAD);
    saved = test_json_file("{'version': 1, 'actions': [], 'goals': ['data'], 'tolerance': 0.25}");
    ASSERT_OK(kvsched_replay_read_options(&saved, &options, NULL));
    ASSERT(options.goals == KVSCHED_GOAL_DATA && options.tolerance == 0.25);
}

static kvsched_status replay_with(const kvsched_allocator *allocator)
{
    kvsched_cluster *cluster =
        test_read_cluster(CLUSTER(REGION(9, 50, 1, 2) AND REGION(10, 500, 1, 2)));
    kvsched_file saved =
        test_json_file(PLAN(SPLIT(9, 0.5, 10, 100) AND MOVE(10, 1, 3) AND MOVE(8, 1, 3)));
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_replay *replay = NULL;
    options.base.allocator = allocator;
    kvsched_status status = kvsched_replay_create(cluster, &saved, &options, &replay, NULL);
    kvsched_replay_destroy(replay);
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(a_replay_survives_each_failed_allocation)
{
    fail_each_allocation(replay_with);
}
