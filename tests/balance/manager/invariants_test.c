/* Each test damages a manager in ways that its consistency check must notice. */
#include "balance/manager/invariants.h"

#include <math.h>

#include "balance/manager/testbed.h"

/* The damage is done in a child process, so each use starts from the intact manager `m`. */
#define ASSERT_NOTICED(damage, condition) ASSERT_ABORTS(((damage), kvs_manager_check(m)), condition)

static kvsched_status plan_four_actions(void *context, kvsched_plan *plan,
                                        const kvsched_plan_options *options, kvsched_error *error)
{
    kvsched_action actions[] = {
        {sizeof *actions, KVSCHED_MOVE_REPLICA, .region = 1, .from = 1, .to = 3},
        {sizeof *actions, KVSCHED_TRANSFER_LEADER, .region = 2, .from = 1, .to = 2},
        {sizeof *actions, KVSCHED_SPLIT, .region = 3, .share = 0.5},
        {sizeof *actions, KVSCHED_MOVE_REPLICA, .region = 4, .from = 1, .to = 3},
    };
    (void)context, (void)options;
    for (int i = 0; i < COUNT(actions); i++)
        ASSERT_OK(kvsched_plan_add(plan, &actions[i], error));
    return KVSCHED_OK;
}

/* Tasks 0 to 2 are a running move, transfer and split. Task 3 waits for the split's new region. */
static testbed *busy_testbed(void)
{
    static const kvsched_planner planner = {sizeof planner, "fixed", plan_four_actions};
    testbed *bed = testbed_create(3);
    testbed_add(bed, 3, "12", 10);
    bed->plan.custom_policy = &planner;
    bed->plan.split = bed->holds_orders = true;
    testbed_beats(bed, 6);
    ck_assert_uint_eq(bed->order_count, 3);
    return bed;
}

TEST(a_damaged_node_is_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    kvs_live_node *node = kvs_view_node(&m->view, 0);
    ASSERT_NOTICED(m->view.nodes.count--, "node_index.count");
    ASSERT_NOTICED(node->id = 9, "node->id) == index");
    ASSERT_NOTICED(node->heard_ns = KVSCHED_NEVER, "node->heard_ns");
    ASSERT_NOTICED(m->clock.beat_ns = 0, "beat_ns");
    ASSERT_NOTICED(node->received_window = 0, "received_window");
    ASSERT_NOTICED(node->outflow_waiting_pass = 99, "outflow_waiting_pass");
    ASSERT_NOTICED(node->relative_variance[0] = NAN, "relative_variance");
    ASSERT_NOTICED(node->residual_excess[0] = 0.01, "residual_excess");
    testbed_destroy(bed);
}

TEST(a_damaged_region_is_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    kvs_live_region *region = kvs_view_region(&m->view, 1);
    ASSERT_NOTICED(m->view.regions.count--, "region_index.count");
    ASSERT_NOTICED(region->id = 9, "region->id) == index");
    ASSERT_NOTICED(region->heard_ns = KVSCHED_NEVER, "region->heard_ns");
    ASSERT_NOTICED(region->busy_pass = 99, "busy_pass");
    ASSERT_NOTICED(region->replica_count = 99, "replica_count");
    ASSERT_NOTICED(region->replicas[1] = 9, "nodes.count");
    ASSERT_NOTICED(region->replicas[1] = region->replicas[0], "replicas[other]");
    ASSERT_NOTICED(region->leader = 2, "has_leader");
    ASSERT_NOTICED(region->loads[KVS_LEADER].beats = -1, "estimate->beats");
    ASSERT_NOTICED(region->loads[KVS_FOLLOWER].mean[0] = NAN, "estimate->mean");
    testbed_destroy(bed);
}

TEST(a_damaged_task_is_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    kvs_task *tasks = m->tasks.items;
    ASSERT_NOTICED(tasks[3].retries_left = 9, "retries_left");
    ASSERT_NOTICED(tasks[3].to = 9, "task->to <");
    ASSERT_NOTICED(tasks[3].from = 1, "order.from");
    ASSERT_NOTICED(tasks[3].to = 1, "order.to");
    ASSERT_NOTICED(tasks[3].parent_split = 3, "parent_split < index");
    ASSERT_NOTICED(tasks[2].state = KVS_TASK_ENDED, "split->state");
    ASSERT_NOTICED(tasks[3].state = KVS_TASK_RUNNING, "parent_split == ");
    ASSERT_NOTICED(m->dispatcher.last_order_id = 1, "last_order_id");
    ASSERT_NOTICED(tasks[0].leader = 1, "order.leader");
    ASSERT_NOTICED(m->dispatcher.next_pass_ns = KVSCHED_NEVER, "deadline_ns");
    ASSERT_NOTICED(tasks[1].order.region = 1, "other->order.region");
    testbed_destroy(bed);
}

TEST(a_wrong_count_of_tasks_or_a_broken_cap_is_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    kvs_node_orders *orders = &kvs_view_node(&m->view, 0)->running;
    ASSERT_NOTICED(m->tasks.waiting++, "== waiting");
    ASSERT_NOTICED(m->tasks.running[KVSCHED_ORDER_MERGE]++, "running[kind]");
    ASSERT_NOTICED(m->options.max_running_moves = 0, "max_running_moves");
    ASSERT_NOTICED(m->options.max_running_transfers = 0, "max_running_transfers");
    ASSERT_NOTICED(m->options.max_node_moves = 0, "max_node_moves");
    ASSERT_NOTICED(orders->relocations--, "counted.relocations");
    ASSERT_NOTICED(orders->moves--, "counted.moves");
    ASSERT_NOTICED(orders->splits--, "counted.splits");
    ASSERT_NOTICED(orders->leaving_bytes--, "counted.leaving_bytes");
    testbed_destroy(bed);
}

TEST(damaged_pending_splits_are_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    ASSERT_OK(testbed_finish(bed, &bed->orders[2], KVSCHED_OK));
    ASSERT_NOTICED(m->pending_splits.regions.count--, "is_pending");
    ASSERT_NOTICED(m->pending_splits.regions.items[0].root = 1, "root <= i");
    testbed_destroy(bed);
}

TEST(a_state_that_does_not_fit_the_rest_is_noticed)
{
    testbed *bed = busy_testbed();
    kvsched_manager *m = bed->manager;
    ASSERT_NOTICED(m->call_context = KVS_IN_RUN, "call_context");
    ASSERT_NOTICED(m->state = KVS_STATE_MONITORING, "tasks.waiting");
    ASSERT_NOTICED(m->state = KVS_STATE_EXECUTING, "kvs_splits_in_progress");
    ASSERT_NOTICED(m->state = KVS_STATE_MEASURED, "kvs_splits_in_progress");
    ASSERT_NOTICED(m->mode = KVSCHED_MODE_DRY_RUN, "KVSCHED_MODE_ACT");
    ASSERT_NOTICED(m->snapshot.cluster = NULL, "cluster &&");
    ASSERT_NOTICED(m->snapshot.cluster->nodes.items[0].spec.id = 9, "spec.id");
    ASSERT_NOTICED(m->snapshot.view_indexes.count--, "view_indexes.count");
    ASSERT_NOTICED(m->snapshot.view_indexes.items[0] = 1, "items[index].id");
    ASSERT_OK(kvsched_manager_set_mode(m, KVSCHED_MODE_PAUSE, NULL));
    ASSERT_NOTICED(m->state = KVS_STATE_SUSPENDED, "KVSCHED_MODE_PAUSE");
    testbed_destroy(bed);
}

static void damage_and_finish(testbed *bed, testbed_order *order)
{
    bed->manager->tasks.running[KVSCHED_ORDER_MERGE]++;
    testbed_finish(bed, order, KVSCHED_OK);
    bed->manager->tasks.running[KVSCHED_ORDER_MERGE]--;
}

TEST(every_call_that_can_change_the_manager_ends_with_the_check)
{
    uint64_t next_ns;
    testbed *bed = testbed_create(2);
    testbed_add(bed, 2, "1", 10);
    testbed_beats(bed, 5);
    kvsched_manager *m = bed->manager;
    bed->on_order = damage_and_finish;
    ASSERT_ABORTS(testbed_beats(bed, 1), "running[kind]");
    m->tasks.waiting++;
    ASSERT_ABORTS(kvsched_manager_heartbeat(m, "", 0, 0, NULL), "== waiting");
    ASSERT_ABORTS(kvsched_manager_run(m, 0, &next_ns, NULL), "== waiting");
    ASSERT_ABORTS(kvsched_manager_finish(m, NULL, 0, NULL), "== waiting");
    ASSERT_ABORTS(kvsched_manager_set_mode(m, 9, NULL), "== waiting");
    ASSERT_ABORTS(kvsched_manager_set_node_state(m, 1, KVSCHED_NODE_UP, NULL), "== waiting");
    ASSERT_ABORTS(kvsched_manager_pin(m, 1, true, NULL), "== waiting");
    testbed_destroy(bed);
}
