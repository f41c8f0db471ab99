#include "balance/plan/invariants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "balance/cluster/invariants.h"
#include "balance/cluster/load.h"
#include "balance/plan/causes.h"
#include "balance/plan/rules.h"

/* Longer than nearly every plan in the tests. */
enum {
    ALWAYS_CHECKED_STEPS = 1024
};

/* The running sum of copied bytes may drift by this fraction of the cluster's bytes. It is an
 * arbitrary bound, which allows for millions of additions that each round by one part in 2^53. */
#define COPIED_BYTES_DRIFT 1e-9

static bool same_contents(const kvs_region *a, const kvs_region *b)
{
    bool same = a->bytes == b->bytes && a->origin == b->origin && a->leader == b->leader &&
                a->replica_count == b->replica_count &&
                !memcmp(a->replicas, b->replicas, a->replica_count * sizeof *a->replicas);
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        same &= a->leader_load[dim] == b->leader_load[dim] &&
                a->follower_load[dim] == b->follower_load[dim];
    return same;
}

/* `after` has each region as the record's step left it. */
static void check_record(const kvs_step_record *record, const kvs_region *const *after)
{
    kvs_step step = record->step;
    kvs_region region = record->before, part = record->before;
    assert(!kvs_step_mismatch(&region, step));
    assert(!region.pinned);
    if (step.op == KVSCHED_SPLIT) {
        kvs_region_scale(&part, step.share);
        kvs_region_scale(&region, 1 - step.share);
        assert(same_contents(&part, after[record->part]));
    } else {
        kvs_region_apply(&region, step);
    }
    assert(region.id == after[step.region]->id && same_contents(&region, after[step.region]));
}

/* Walks the log backwards: each step, applied to its `before`, must give the region's next state.
 */
static void check_undo_log(const kvsched_plan *plan)
{
    size_t regions = plan->cluster->regions.count;
    /* Not the host's allocator, whose calls the tests count and refuse. */
    const kvs_region **after = calloc(regions + 1, sizeof(const kvs_region *));
    assert(after);
    for (uint32_t r = 0; r < regions; r++)
        after[r] = kvs_plan_region(plan, r);
    for (size_t i = plan->records.count; i-- > 0;) {
        const kvs_step_record *record = &plan->records.items[i];
        regions -= record->step.op == KVSCHED_SPLIT;
        assert(record->step.op != KVSCHED_SPLIT || record->part == regions);
        assert(record->step.region < regions);
        check_record(record, after);
        after[record->step.region] = &record->before;
    }
    for (uint32_t r = 0; r < regions && !plan->hides_splits; r++)
        assert(after[r]->origin == r && !after[r]->next_part);
    free(after);
}

static void check_plan_totals(const kvsched_plan *plan)
{
    kvs_plan_totals counted = {0};
    double drift = 0;
    for (size_t i = 0; i < plan->records.count; i++) {
        const kvs_step_record *record = &plan->records.items[i];
        counted.transfers += record->step.op == KVSCHED_TRANSFER_LEADER;
        counted.moves += record->step.op == KVSCHED_MOVE_REPLICA;
        counted.splits += record->step.op == KVSCHED_SPLIT;
        counted.bytes += record->step.op == KVSCHED_MOVE_REPLICA ? record->before.bytes : 0;
    }
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        drift += COPIED_BYTES_DRIFT * fabs(kvs_plan_node(plan, n)->bytes);
    assert(plan->totals.transfers == counted.transfers);
    assert(plan->totals.moves == counted.moves);
    assert(plan->totals.splits == counted.splits);
    assert(fabs(plan->totals.bytes - counted.bytes) <= drift);
    assert(counted.moves <= plan->options.max_moves);
    assert(plan->options.max_bytes == UINT64_MAX ||
           counted.bytes <= (double)plan->options.max_bytes + drift);
    assert(plan->options.split || !counted.splits);
}

/* Each transfer and move is on the list of its target, latest first. */
static void check_incoming_lists(const kvsched_plan *plan)
{
    uint64_t listed = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        size_t later = plan->records.count;
        for (uint32_t at = plan->last_incoming[n]; at != KVS_ABSENT;
             at = plan->records.items[at].previous_incoming) {
            assert(at < later);
            kvs_step step = plan->records.items[at].step;
            assert(step.op != KVSCHED_SPLIT && step.to == n);
            assert(kvs_is_up(kvs_plan_node(plan, n)));
            later = at;
            listed++;
        }
    }
    assert(listed == plan->totals.transfers + plan->totals.moves);
}

static void check_reason(const kvsched_plan *plan, const kvs_step_record *record)
{
    kvs_reason reason = record->reason;
    assert(reason.kind < KVS_REASON_KINDS);
    assert(reason.node < kvs_plan_node_count(plan) && reason.dim < plan->cluster->dims);
    assert(reason.kind != KVS_REASON_TEXT || record->detail.text_offset < plan->reason_texts.count);
    if (reason.kind == KVS_REASON_NONE || kvs_reason_stands(reason))
        return;
    assert(kvs_is_up(kvs_plan_node(plan, reason.node)) == (reason.kind != KVS_REASON_NOT_UP));
    assert(record->step.op == KVSCHED_SPLIT || reason.node == record->step.from ||
           reason.node == record->step.to);
}

static void check_blockers(const kvsched_plan *plan)
{
    const kvsched_cluster *cluster = plan->cluster;
    double previous_load = INFINITY;
    assert(plan->finished || !plan->blockers.count);
    for (size_t i = 0; i < plan->blockers.count; i++) {
        const kvsched_blocker *blocker = &plan->blockers.items[i];
        uint32_t n = kvs_map_get(&cluster->node_index, blocker->node);
        assert(n != KVS_ABSENT && (unsigned)blocker->cause < KVS_CAUSE_COUNT);
        const kvs_node *node = kvs_plan_node(plan, n);
        double load = kvs_is_draining(node) ? INFINITY : kvs_max_relative_load(cluster, node);
        assert(load > 1 + plan->options.tolerance);
        assert(load <= previous_load * (1 + KVS_LOAD_EPSILON));
        previous_load = load;
    }
}

void kvs_plan_check(const kvsched_plan *plan)
{
    kvs_cluster_check(plan->cluster);
    check_undo_log(plan);
    check_plan_totals(plan);
    check_incoming_lists(plan);
    for (size_t i = 0; i < plan->records.count; i++)
        check_reason(plan, &plan->records.items[i]);
    check_blockers(plan);
}

void kvs_plan_check_growth(const kvsched_plan *plan)
{
    size_t steps = plan->records.count;
    if (steps <= ALWAYS_CHECKED_STEPS || (steps & (steps - 1)) == 0)
        kvs_plan_check(plan);
}
