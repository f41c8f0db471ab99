#include "balance/plan/confirm.h"

#include "balance/cluster/load.h"
#include "balance/plan/undo_log.h"

/* What the later steps bring to a node. */
typedef struct later_gains {
    bool load[KVS_DIMS], replica;
} later_gains;

/* A later transfer or move of a half of a split, and the need that it serves. */
typedef struct half_use {
    kvs_reason reason;
    uint32_t from;
    uint32_t next; /* the use after this one of the same region, or KVS_ABSENT */
} half_use;

/* The pass undoes the steps from last to first. So at each step the cluster is as it was just
 * before that step, and the pass has seen all that comes after it. */
typedef struct backward_pass {
    kvsched_plan *plan;
    later_gains *gains; /* for each node */
    KVS_ARRAY(half_use) uses;
    kvs_map first_use; /* from a region's index to its earliest use so far */
} backward_pass;

static double excess_of(const kvsched_plan *plan, kvs_reason reason)
{
    return kvs_relative_load(plan->cluster, kvs_plan_node(plan, reason.node), reason.dim) - 1;
}

/* Whether the reason is true of a transfer or a move that takes `load` from `from` to `to`. */
static bool reason_holds(const backward_pass *pass, kvs_step step, const double *load,
                         kvs_reason reason)
{
    const later_gains *gains = &pass->gains[reason.node];
    bool is_source = reason.node == step.from;
    if (!kvs_is_up(kvs_plan_node(pass->plan, reason.node)))
        return is_source && reason.kind == KVS_REASON_NOT_UP;
    if (reason.kind == KVS_REASON_DISK)
        return is_source && step.op == KVSCHED_MOVE_REPLICA && gains->replica;
    bool lowers = is_source ? load[reason.dim] > 0 : reason.node == step.to && load[reason.dim] < 0;
    return reason.kind == KVS_REASON_LOAD && lowers &&
           (excess_of(pass->plan, reason) > 0 || gains->load[reason.dim]);
}

/* Of the reasons that are true of a transfer or a move, the most pressing. */
static kvs_reason reason_by_effect(const backward_pass *pass, kvs_step step, const double *load)
{
    const kvsched_plan *plan = pass->plan;
    kvs_reason best = kvs_no_reason();
    if (!kvs_is_up(kvs_plan_node(plan, step.from)))
        return kvs_not_up_reason(step.from);
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
        kvs_reason reason = kvs_load_reason(load[dim] > 0 ? step.from : step.to, dim);
        if (reason_holds(pass, step, load, reason) &&
            (best.kind == KVS_REASON_NONE || excess_of(plan, reason) > excess_of(plan, best)))
            best = reason;
    }
    return best;
}

/* Whether the step transfers or moves a half of an earlier split. */
static bool uses_a_half(const kvs_step_record *record)
{
    return record->step.op != KVSCHED_SPLIT &&
           (record->before.origin != record->step.region || record->before.next_part);
}

static kvs_reason confirm_step(backward_pass *pass, const kvs_step_record *record)
{
    kvs_step step = record->step;
    double load[KVS_DIMS];
    kvs_step_load(&record->before, step, load);
    kvs_reason reason = record->reason;
    /* Some reasons stand, so the effect of such a step matters only to an earlier split. */
    bool needed = !kvs_reason_stands(reason) || uses_a_half(record);
    if (needed && !reason_holds(pass, step, load, reason))
        reason = reason_by_effect(pass, step, load);
    for (unsigned dim = 0; dim < pass->plan->cluster->dims; dim++) {
        pass->gains[step.to].load[dim] |= load[dim] > 0;
        pass->gains[step.from].load[dim] |= load[dim] < 0;
    }
    pass->gains[step.to].replica |= step.op == KVSCHED_MOVE_REPLICA;
    return reason;
}

static bool serves(const half_use *use, uint32_t node)
{
    return use->reason.kind != KVS_REASON_NONE && use->reason.node == node;
}

/* Whether any of the uses from `at` on takes load or a replica off the node. */
static bool any_sheds(const half_use *uses, uint32_t at, uint32_t node)
{
    while (at != KVS_ABSENT && uses[at].from != node && !serves(&uses[at], node))
        at = uses[at].next;
    return at != KVS_ABSENT;
}

/* A split takes the reason of a later step on one of its halves: the first that serves the node
 * that the split was chosen for, or else the first of all. The part's steps come before the rest's.
 */
static kvs_reason reason_of_halves(const half_use *uses, uint32_t part, uint32_t rest,
                                   kvs_reason given)
{
    const uint32_t first[] = {part, rest};
    bool names_node = given.kind != KVS_REASON_NONE && !kvs_reason_stands(given);
    kvs_reason first_of_all = kvs_no_reason();
    for (size_t half = 0; half < KVS_COUNT(first); half++)
        for (uint32_t at = first[half]; at != KVS_ABSENT; at = uses[at].next) {
            if (names_node && serves(&uses[at], given.node))
                return uses[at].reason;
            if (first_of_all.kind == KVS_REASON_NONE)
                first_of_all = uses[at].reason;
        }
    return first_of_all;
}

static kvs_reason confirm_split(backward_pass *pass, kvs_step_record *record)
{
    half_use *uses = pass->uses.items;
    uint32_t part = kvs_map_get(&pass->first_use, record->part);
    uint32_t rest = kvs_map_get(&pass->first_use, record->step.region);
    kvs_reason reason = reason_of_halves(uses, part, rest, record->reason);
    record->sheds_part = any_sheds(uses, part, reason.node);
    record->sheds_rest = any_sheds(uses, rest, reason.node);
    /* Before this split the halves were one region, so an earlier split sees the uses of both. */
    if (part != KVS_ABSENT) {
        uint32_t last = part;
        while (uses[last].next != KVS_ABSENT)
            last = uses[last].next;
        uses[last].next = rest;
        kvs_map_remove(&pass->first_use, record->part);
        kvs_map_put(&pass->first_use, record->step.region, part);
    }
    return reason;
}

static void confirm_record(backward_pass *pass, kvs_step_record *record)
{
    kvs_reason reason =
        record->step.op == KVSCHED_SPLIT ? confirm_split(pass, record) : confirm_step(pass, record);
    if (uses_a_half(record)) {
        uint32_t region = record->step.region, at = (uint32_t)pass->uses.count++;
        pass->uses.items[at] =
            (half_use){reason, record->step.from, kvs_map_get(&pass->first_use, region)};
        kvs_map_put(&pass->first_use, region, at);
    }
    if (kvs_reason_stands(record->reason))
        return;
    record->reason = reason;
    if (reason.kind != KVS_REASON_LOAD)
        return;
    record->detail.excess = excess_of(pass->plan, reason);
    if (record->detail.excess <= pass->plan->options.tolerance &&
        pass->gains[reason.node].load[reason.dim])
        record->reason.kind = KVS_REASON_MAKE_ROOM;
}

static void confirm_all(backward_pass *pass)
{
    kvsched_plan *plan = pass->plan;
    kvs_step_record *records = plan->records.items;
    size_t count = plan->records.count;
    for (size_t i = count; i-- > 0;) {
        kvs_plan_rollback(plan, i);
        confirm_record(pass, &records[i]);
    }
    kvs_plan_redo(plan, count);
}

kvsched_status kvs_plan_confirm_reasons(kvsched_plan *plan)
{
    const kvsched_allocator *allocator = &plan->allocator;
    size_t uses = 0;
    for (size_t i = 0; i < plan->records.count; i++)
        uses += uses_a_half(&plan->records.items[i]);
    backward_pass pass = {plan,
                          kvs_alloc(allocator, kvs_plan_node_count(plan), sizeof *pass.gains)};
    bool allocated = pass.gains && KVS_RESERVE(allocator, pass.uses, uses) &&
                     kvs_map_reserve(&pass.first_use, allocator, uses);
    if (allocated)
        confirm_all(&pass);
    kvs_map_free(&pass.first_use, allocator);
    kvs_free(allocator, pass.uses.items);
    kvs_free(allocator, pass.gains);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}
