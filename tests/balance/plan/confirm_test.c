#include "balance/clusters.h"
#include "balance/plan/undo_log.h"

enum {
    CPU,
    IO,
    /* Indexes of nodes, each one less than the id. */
    HOT = 0,
    WARM = 1,
    COLD = 2,
    IDLE = 3,
    DRAINING = 4,
    DOWN = 5,
    /* Indexes of regions. */
    ON_HOT_AND_WARM = 0,
    CPU_ONLY = 1,
    ON_COLD = 2,
    ON_DRAINING = 3,
    LED_BY_DOWN = 4,
    COSTLY_TO_FOLLOW = 5,
    FIRST_PART = 6
};

static void set_states(kvsched_node *node)
{
    node->state = node->id == DRAINING + 1 ? KVSCHED_NODE_DRAINING
                  : node->id == DOWN + 1   ? KVSCHED_NODE_DOWN
                                           : KVSCHED_NODE_UP;
}

/* A fair share is 25 in both dimensions. Node 1 has 60 and 40, node 2 has 30 and 50, and node 3 has
 * 10 and 10. */
static kvsched_cluster *uneven_cluster(void)
{
    kvsched_cluster *cluster = test_cluster(6, set_states);
    kvsched_region costly_to_follow = test_region(6, "32", 0, 0);
    costly_to_follow.follower_load[CPU] = costly_to_follow.follower_load[IO] = 10;
    test_add_region(cluster, test_region(1, "12", 40, 40));
    test_add_region(cluster, test_region(2, "1", 20, 0));
    test_add_region(cluster, test_region(3, "3", 10, 10));
    test_add_region(cluster, test_region(4, "5", 0, 0));
    test_add_region(cluster, test_region(5, "63", 0, 0));
    test_add_region(cluster, costly_to_follow);
    return cluster;
}

/* The list ends at the first step with no `expected`. */
typedef struct explained_step {
    kvs_step step;
    kvs_reason recorded;
    const char *expected, *own_words;
} explained_step;

static kvsched_status push_steps(void *steps, kvsched_plan *plan,
                                 const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options, (void)error;
    for (const explained_step *s = steps; s->expected; s++)
        ASSERT_OK(s->own_words ? kvs_plan_push_with_text(plan, s->step, s->own_words)
                               : kvs_plan_push(plan, s->step, s->recorded));
    return KVSCHED_OK;
}

static void assert_reasons(explained_step *steps)
{
    kvsched_cluster *cluster = uneven_cluster();
    kvsched_plan *plan = test_custom_plan(cluster, push_steps, steps);
    kvsched_action action;
    for (size_t i = 0; steps[i].expected; i++) {
        ck_assert(kvsched_plan_action(plan, i, &action, sizeof action));
        ck_assert_str_eq(action.reason, steps[i].expected);
    }
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

#define ASSERT_REASONS(...) assert_reasons((explained_step[]){__VA_ARGS__, {.expected = NULL}})
#define NONE kvs_no_reason()
#define HOT_CPU "node 1 is 140.0% over its share of cpu"
#define HOT_IO "node 1 is 60.0% over its share of io"
#define WARM_IO "node 2 is 100.0% over its share of io"
#define NO_NEED "the planner's own choice: it lowers no load that is over a fair share"

TEST(a_recorded_reason_is_kept_though_another_dimension_is_further_over)
{
    ASSERT_REASONS({kvs_move(ON_HOT_AND_WARM, HOT, IDLE), kvs_load_reason(HOT, IO), HOT_IO});
}

TEST(a_step_with_no_reason_names_the_highest_load_that_it_lowers)
{
    ASSERT_REASONS({kvs_move(ON_HOT_AND_WARM, HOT, IDLE), NONE, HOT_CPU});
    ASSERT_REASONS({kvs_move(ON_HOT_AND_WARM, WARM, IDLE), NONE, WARM_IO});
    ASSERT_REASONS({kvs_move(ON_DRAINING, DRAINING, IDLE), NONE, "node 5 is draining"});
    ASSERT_REASONS({kvs_transfer(LED_BY_DOWN, DOWN, COLD), NONE, "node 6 is down"});
    ASSERT_REASONS({kvs_transfer(COSTLY_TO_FOLLOW, COLD, WARM), NONE, WARM_IO});
}

TEST(a_recorded_reason_that_no_longer_holds_is_replaced)
{
    ASSERT_REASONS({kvs_move(CPU_ONLY, HOT, IDLE), kvs_load_reason(HOT, IO), HOT_CPU});
    ASSERT_REASONS({kvs_move(CPU_ONLY, HOT, IDLE), kvs_disk_reason(HOT), HOT_CPU});
    ASSERT_REASONS({kvs_move(ON_COLD, COLD, IDLE), kvs_load_reason(COLD, CPU), NO_NEED});
}

TEST(a_node_makes_room_only_for_what_reaches_it_later)
{
    kvs_step away = kvs_move(ON_COLD, COLD, IDLE), in = kvs_move(CPU_ONLY, HOT, COLD);
    ASSERT_REASONS({away, kvs_load_reason(COLD, IO), "node 3 makes room for cpu from other nodes"},
                   {in, NONE, HOT_CPU});
    ASSERT_REASONS({away, kvs_disk_reason(COLD), "node 3 makes room on its disk"},
                   {in, NONE, HOT_CPU});
    ASSERT_REASONS({away, NONE, NO_NEED}, {kvs_move(CPU_ONLY, HOT, IDLE), NONE, HOT_CPU});
}

TEST(a_split_keeps_the_node_that_it_was_chosen_for_if_a_later_step_serves_it)
{
    ASSERT_REASONS({kvs_split(ON_HOT_AND_WARM, 0.5), kvs_load_reason(WARM, IO),
                    WARM_IO ", and this part of the region can stay"},
                   {kvs_move(FIRST_PART, HOT, IDLE), NONE, HOT_CPU},
                   {kvs_move(ON_HOT_AND_WARM, WARM, COLD), NONE, WARM_IO});
}

TEST(a_split_whose_step_was_replaced_takes_the_reason_of_the_new_one)
{
    ASSERT_REASONS({kvs_split(ON_HOT_AND_WARM, 0.5), kvs_load_reason(HOT, CPU),
                    WARM_IO ", and only a part has to go"},
                   {kvs_move(FIRST_PART, WARM, IDLE), kvs_load_reason(WARM, IO), WARM_IO});
}

TEST(a_split_that_no_step_uses_blames_no_node)
{
    ASSERT_REASONS({kvs_split(ON_HOT_AND_WARM, 0.5), kvs_load_reason(HOT, CPU), NO_NEED},
                   {kvs_move(CPU_ONLY, HOT, IDLE), NONE, HOT_CPU});
}

TEST(a_split_for_a_drain_says_whether_both_halves_leave)
{
    kvs_step split = kvs_split(ON_DRAINING, 0.5);
    explained_step part = {kvs_move(FIRST_PART, DRAINING, IDLE), NONE, "node 5 is draining"};
    explained_step rest = {kvs_move(ON_DRAINING, DRAINING, COLD), NONE, "node 5 is draining"};
    ASSERT_REASONS({split, NONE, "node 5 is draining, and sheds several parts of the region"}, part,
                   rest);
    ASSERT_REASONS({split, NONE, "node 5 is draining, and sheds only a part of the region"}, part);
}

TEST(a_planners_own_words_are_kept_and_a_split_before_them_still_gets_a_reason)
{
    ASSERT_REASONS({kvs_split(ON_HOT_AND_WARM, 0.5), NONE, HOT_CPU ", and only a part has to go"},
                   {kvs_move(FIRST_PART, HOT, IDLE), NONE, "first", "first"},
                   {kvs_split(CPU_ONLY, 0.5), NONE, "second", "second"});
}
