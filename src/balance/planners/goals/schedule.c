#include "balance/planners/goals/schedule.h"

#include "balance/plan/undo_log.h"
#include "balance/planners/goals/defects.h"
#include "balance/planners/goals/need.h"
#include "balance/planners/goals/route.h"
#include "balance/planners/goals/unused_room.h"
#include "core/error.h"
#include "core/minmax.h"

/* To serve the most urgent first, each sweep takes the needs that are this fraction of the last
 * sweep's, until the rest are too small to rank. The values trade the order against time. */
#define URGENCY_STEP 0.8
#define MIN_RANKED_URGENCY 1e-3

typedef struct schedule {
    kvs_assignment *assignment;
    KVS_ARRAY(uint32_t) pending; /* the regions that are not at their targets */
    bool *awaited;               /* by node: a replica waits for space on it */
    bool short_of_budget;
    bool partly_mends;      /* some region changes, and still has a defect at its target */
    bool advanced, blocked; /* in this pass over all kinds of need */
} schedule;

static void await_space(schedule *s, const kvs_region *region, const kvs_placement *target)
{
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t n = target->replicas[slot];
        const kvs_node *node = kvs_plan_node(s->assignment->plan, n);
        if (kvs_has_replica(region, n) || node->bytes + region->bytes <= node->byte_limit)
            continue;
        s->advanced |= !s->awaited[n];
        s->awaited[n] = true;
    }
}

static kvsched_status push_step(schedule *s, kvs_step step, kvs_need need)
{
    kvsched_plan *plan = s->assignment->plan;
    const kvs_region *region = kvs_plan_region(plan, step.region);
    kvs_placement before = kvs_placement_of(region);
    KVS_TRY(kvs_plan_push(plan, step, need.reason));
    plan->records.items[plan->records.count - 1].detail.excess = need.excess;
    kvs_placement after = kvs_placement_of(region);
    s->awaited[step.from] &= need.reason.kind != KVS_REASON_DISK;
    s->advanced = true;
    return kvs_rows_move(&s->assignment->rows, region, &before, &after);
}

/* A budget that ends early may leave out what was to make up for a step. So then no step may take
 * from an earlier goal. */
static bool fits_budget(schedule *s, const kvs_change *change, unsigned need_kind)
{
    kvsched_plan *plan = s->assignment->plan;
    kvs_expense expense = kvs_expense_of(change->region, &change->after),
                left = kvs_budget_left(plan);
    bool fits = expense.moves == 0 || (expense.moves <= left.moves && expense.bytes <= left.bytes);
    plan->budget_exhausted |= !fits;
    return fits &&
           !(s->short_of_budget && kvs_harms_earlier_need(s->assignment, change, need_kind));
}

/* A region's route, as far as its first step that serves a need. */
typedef struct route_prefix {
    kvs_route route;
    kvs_need need; /* of the last step; its urgency is 0 if no step serves */
    kvs_placement end;
} route_prefix;

static route_prefix find_prefix(const schedule *s, uint32_t index, unsigned need_kind,
                                bool transfer_early)
{
    const kvs_assignment *a = s->assignment;
    const kvs_region *region = kvs_plan_region(a->plan, index);
    route_prefix prefix = {kvs_find_route(a->plan, index, &a->targets[index], transfer_early)};
    kvs_region moved = *region;
    unsigned count = 0;
    while (count < prefix.route.count && prefix.need.urgency == 0) {
        kvs_change step = {region, kvs_placement_of(&moved)};
        kvs_region_apply(&moved, prefix.route.steps[count++]);
        prefix.end = step.after = kvs_placement_of(&moved);
        prefix.need = kvs_need_served(a, s->awaited, &step, need_kind);
    }
    prefix.route.count = count;
    return prefix;
}

static kvsched_status advance(schedule *s, uint32_t index, unsigned need_kind, bool *taken)
{
    static const kvs_need prepares = {.reason.kind = KVS_REASON_PREPARES};
    const kvs_assignment *a = s->assignment;
    const kvs_region *region = kvs_plan_region(a->plan, index);
    route_prefix prefix = find_prefix(s, index, need_kind, true);
    if (prefix.route.count > 1) {
        route_prefix late = find_prefix(s, index, need_kind, false);
        prefix = late.need.urgency > 0 && late.route.count < prefix.route.count ? late : prefix;
    }
    if (prefix.need.urgency == 0)
        await_space(s, region, &a->targets[index]);
    kvs_change whole = {region, kvs_placement_of(region), prefix.end};
    *taken = prefix.need.urgency > 0 && fits_budget(s, &whole, need_kind);
    s->blocked |= !*taken;
    for (unsigned i = 0; *taken && i < prefix.route.count; i++)
        KVS_TRY(push_step(s, prefix.route.steps[i],
                          i + 1 < prefix.route.count ? prepares : prefix.need));
    return KVSCHED_OK;
}

/* Serves the needs from `threshold` up, and finds the most urgent of the others. */
static kvsched_status sweep(schedule *s, unsigned need_kind, double threshold, double *most_left)
{
    const kvs_assignment *a = s->assignment;
    size_t kept = 0;
    *most_left = 0;
    for (size_t i = 0; i < s->pending.count; i++) {
        uint32_t index = s->pending.items[i];
        const kvs_region *region = kvs_plan_region(a->plan, index);
        for (bool taken = true; taken;) {
            kvs_change rest = {region, kvs_placement_of(region), a->targets[index]};
            double urgency = kvs_need_served(a, s->awaited, &rest, need_kind).urgency;
            if (urgency == 0 || urgency < threshold) {
                *most_left = kvs_max(*most_left, urgency);
                break;
            }
            KVS_TRY(advance(s, index, need_kind, &taken));
        }
        if (!kvs_is_placed_at(region, &a->targets[index]))
            s->pending.items[kept++] = index;
    }
    s->pending.count = kept;
    return KVSCHED_OK;
}

static kvsched_status serve(schedule *s, unsigned need_kind)
{
    double most_left;
    bool ranks = s->short_of_budget || need_kind == KVS_NEED_REPAIR;
    KVS_TRY(sweep(s, need_kind, ranks ? INFINITY : 0, &most_left));
    while (most_left > 0)
        KVS_TRY(sweep(s, need_kind, most_left > MIN_RANKED_URGENCY ? URGENCY_STEP * most_left : 0,
                      &most_left));
    return KVSCHED_OK;
}

static kvsched_status serve_all(schedule *s)
{
    const kvs_assignment *a = s->assignment;
    for (uint32_t r = 0; r < a->plan->cluster->regions.count; r++) {
        const kvs_region *region = kvs_plan_region(a->plan, r);
        if (kvs_is_placed_at(region, &a->targets[r]))
            continue;
        kvs_defects defects =
            kvs_defects_of(a->plan, region, &a->targets[r], kvs_accepted_crowding(a, region));
        s->partly_mends |= kvs_any_defect(&defects);
        if (!KVS_RESERVE(&a->plan->allocator, s->pending, 1))
            return KVSCHED_NO_MEMORY;
        s->pending.items[s->pending.count++] = r;
    }
    /* Load that only steered is left to the planner, which needs fewer actions for it. */
    unsigned row_kinds = a->rows.load_aim == KVS_LOAD_STEERED ? KVS_ROW_LOAD : a->rows.kinds;
    /* A step for one goal may leave an earlier goal in need, which the next pass serves. */
    do {
        s->advanced = s->blocked = false;
        for (unsigned need_kind = 0; need_kind < KVS_NEED_ROWS + row_kinds; need_kind++)
            KVS_TRY(serve(s, need_kind));
    } while (s->advanced);
    return KVSCHED_OK;
}

kvsched_status kvs_schedule(kvs_assignment *assignment, bool *complete)
{
    kvsched_plan *plan = assignment->plan;
    size_t first = plan->records.count;
    kvs_expense left = kvs_budget_left(plan);
    schedule s = {
        .assignment = assignment,
        .awaited = kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *s.awaited),
        .short_of_budget =
            assignment->expense.moves > left.moves ||
            (assignment->expense.moves > 0 && assignment->expense.bytes > left.bytes),
    };
    kvs_assignment_withdraw(assignment);
    kvsched_status status = s.awaited ? serve_all(&s) : KVSCHED_NO_MEMORY;
    if (status == KVSCHED_OK && s.blocked)
        status = kvs_drop_unused_room(plan, first);
    *complete = !s.blocked && !s.partly_mends;
    kvs_free(&plan->allocator, s.awaited);
    kvs_free(&plan->allocator, s.pending.items);
    return status;
}
