#include "balance/plan/invariants.h"

#include "balance/clusters.h"
#include "sim/planners/registry.h"
#include "sim/random.h"

/* Splits region 1, moves the part from node 1 to node 3, and transfers region 2 from node 1 to node
 * 2. Both of the first two nodes stay over the tolerance. */
static kvsched_status take_one_of_each(void *context, kvsched_plan *plan,
                                       const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    kvsched_action split = {sizeof split, KVSCHED_SPLIT, .region = 1, .share = 0.25};
    ASSERT_OK(kvsched_plan_add(plan, &split, error));
    kvsched_action move = {sizeof move, KVSCHED_MOVE_REPLICA, .region = split.new_region, 1, 3};
    ASSERT_OK(kvsched_plan_add(plan, &move, error));
    kvsched_action transfer = {sizeof transfer, KVSCHED_TRANSFER_LEADER, .region = 2, 1, 2};
    return kvsched_plan_add(plan, &transfer, error);
}

static kvsched_plan *sound_plan(void)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    test_add_region(cluster, test_region(1, "12", 10, 5));
    test_add_region(cluster, test_region(2, "12", 3, 7));
    kvsched_plan *plan = test_custom_plan(cluster, take_one_of_each, NULL);
    kvsched_cluster_destroy(cluster);
    return plan;
}

#define DAMAGE(change, condition) ASSERT_ABORTS((change, kvs_plan_check(plan)), condition)

TEST(the_check_notices_a_damaged_log)
{
    kvsched_plan *plan = sound_plan();
    kvs_step_record *split = &plan->records.items[0], *move = split + 1, *transfer = split + 2;
    DAMAGE(plan->cluster->nodes.items[0].leader_count++, "leader_count");
    DAMAGE(split->part = 1, "record->part == regions");
    DAMAGE(split->step.region = 2, "step.region < regions");
    DAMAGE(split->step.share = 0.5, "same_contents(&part");
    DAMAGE(split->before.next_part = 2, "next_part");
    DAMAGE(move->step.to = 3, "same_contents(&region");
    DAMAGE(move->before.pinned = true, "pinned");
    DAMAGE(transfer->step.from = 2, "kvs_step_mismatch");
    DAMAGE(transfer->before.leader_load[1] = 0, "same_contents(&region");
    kvsched_plan_destroy(plan);
}

TEST(the_check_notices_wrong_totals_and_a_passed_budget)
{
    kvsched_plan *plan = sound_plan();
    DAMAGE(plan->totals.transfers++, "counted.transfers");
    DAMAGE(plan->totals.moves++, "totals.moves == counted.moves");
    DAMAGE(plan->totals.splits++, "totals.splits == counted.splits");
    DAMAGE(plan->totals.bytes += 1, "totals.bytes - counted.bytes");
    DAMAGE(plan->options.max_moves = 0, "max_moves");
    DAMAGE(plan->options.max_bytes = TEST_MIB, "max_bytes");
    DAMAGE(plan->options.split = false, "options.split");
    kvsched_plan_destroy(plan);
}

TEST(the_check_notices_damaged_lists)
{
    kvsched_plan *plan = sound_plan();
    kvsched_blocker *blockers = plan->blockers.items, worst = blockers[0];
    ck_assert_uint_eq(plan->blockers.count, 2);
    DAMAGE(plan->last_incoming[2] = KVS_ABSENT, "listed ==");
    DAMAGE(plan->last_incoming[3] = 1, "step.to == n");
    DAMAGE(plan->records.items[1].previous_incoming = 1, "at < later");
    DAMAGE(plan->finished = false, "plan->finished");
    DAMAGE(blockers[1].node = 9, "n != KVS_ABSENT");
    DAMAGE(blockers[1].node = 4, "options.tolerance");
    DAMAGE((blockers[0] = blockers[1], blockers[1] = worst), "previous_load");
    kvsched_plan_destroy(plan);
}

TEST(the_check_notices_a_damaged_reason)
{
    kvsched_plan *plan = sound_plan();
    kvs_step_record *move = &plan->records.items[1];
    DAMAGE(move->reason.kind = KVS_REASON_KINDS, "reason.kind <");
    DAMAGE(move->reason.dim = 2, "reason.dim <");
    DAMAGE(move->reason.kind = KVS_REASON_TEXT, "text_offset");
    DAMAGE(move->reason.kind = KVS_REASON_NOT_UP, "kvs_is_up");
    DAMAGE(move->reason.node = 3, "reason.node == record->step.from");
    kvsched_plan_destroy(plan);
}

static kvsched_status damage_the_plan(void *then_add, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    plan->totals.transfers++;
    if (then_add) {
        kvsched_plan_add(plan, NULL, error);
        plan->totals.transfers--;
    }
    return KVSCHED_REFUSED;
}

TEST_EACH(creating_and_adding_check_the_plan_even_when_they_fail, 2)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "1", 1, 1));
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    options.custom_policy =
        &(kvsched_planner){sizeof(kvsched_planner), "own", damage_the_plan, NULL, _i ? &_i : NULL};
    ASSERT_ABORTS(kvsched_plan_create(cluster, &options, &plan, NULL), "counted.transfers");
    kvsched_cluster_destroy(cluster);
}

static double extreme_number(sim_random *random)
{
    static const double numbers[] = {0, 5e-324, 1e-300, 1e-100, 1e-9, 1, 3, 1e9, 1e100};
    return numbers[sim_random_below(random, COUNT(numbers))];
}

static kvsched_cluster *extreme_cluster(uint64_t seed)
{
    static const uint64_t sizes[] = {0, 1, TEST_MIB, UINT64_MAX / 3, UINT64_MAX};
    static const char *const placements[] = {"1", "12", "23", "312", "41", "4"};
    sim_random random = sim_random_start(seed, 0);
    kvsched_cluster *cluster = test_cluster(1, NULL);
    for (uint64_t id = 2; id <= 4; id++) {
        kvsched_node node = {sizeof node, id};
        node.state = sim_random_below(&random, 2) ? KVSCHED_NODE_UP : sim_random_below(&random, 3);
        node.capacity[0] = extreme_number(&random);
        node.speed = extreme_number(&random);
        node.disk_bytes = sizes[sim_random_below(&random, COUNT(sizes))];
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    for (uint64_t id = 1; id <= 5; id++) {
        kvsched_region region =
            test_region(id, placements[sim_random_below(&random, COUNT(placements))], 0, 0);
        region.size_bytes = sizes[sim_random_below(&random, COUNT(sizes))];
        for (int dim = 0; dim < 2; dim++) {
            region.leader_load[dim] = extreme_number(&random);
            region.follower_load[dim] = extreme_number(&random);
        }
        test_add_region(cluster, region);
    }
    return cluster;
}

TEST_EACH(extreme_numbers_break_no_invariant_and_every_action_has_a_reason, 100)
{
    kvsched_cluster *cluster = extreme_cluster(_i);
    for (size_t p = 0; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        kvsched_plan *plan;
        kvsched_action action;
        options.effort = 0.002;
        options.max_bytes = _i % 3 ? UINT64_MAX : TEST_MIB;
        ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
        for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++)
            ASSERT(action.reason[0]);
        kvsched_plan_destroy(plan);
    }
    kvsched_cluster_destroy(cluster);
}
