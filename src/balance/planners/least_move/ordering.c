/* Turns final placements into steps. Steps that leave their target under the limit go first, and
 * then the one that leaves it lowest. */
#include <math.h>

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/market.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"

/* When errands wait on each other, one goes in two parts, if this much of it can go at once. */
#define LEAST_SHARE 0.1

enum {
    WORK_PER_ERRAND = 60
};

typedef struct next_step {
    kvs_step step;
    double peak; /* infinite if there is no legal step */
    bool done;
} next_step;

static bool placed_on(const kvs_region *region, const kvs_placement *placement, uint32_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (placement->replicas[slot] == node)
            return true;
    return false;
}

static void consider_step(const kvs_search *search, next_step *next, kvs_step step)
{
    double peak = kvs_step_peak(search, kvs_plan_region(search->plan, step.region), step);
    next->done = false;
    if (peak < next->peak && kvs_plan_can_apply(search->plan, step))
        *next = (next_step){step, peak, false};
}

static next_step find_next(kvs_search *search, const kvs_errand *errand)
{
    const kvs_region *region = kvs_plan_region(search->plan, errand->region);
    const kvs_placement *goal = &errand->placement;
    next_step next = {.peak = INFINITY, .done = true};
    bool leader_leaves = !placed_on(region, goal, region->leader);
    search->work += WORK_PER_ERRAND;
    if (region->leader != goal->leader && kvs_has_replica(region, goal->leader))
        consider_step(search, &next, kvs_transfer(errand->region, region->leader, goal->leader));
    for (unsigned i = 0; i < region->replica_count; i++) {
        uint32_t from = region->replicas[i];
        for (unsigned j = 0; j < region->replica_count && !placed_on(region, goal, from); j++) {
            uint32_t to = goal->replicas[j];
            /* A leader that leaves goes straight to the new one, which saves a transfer. */
            bool paired = !leader_leaves || (from == region->leader) == (to == goal->leader);
            if (!kvs_has_replica(region, to) && paired)
                consider_step(search, &next, kvs_move(errand->region, from, to));
        }
    }
    /* If zones forbid that pairing, the replicas go slot for slot and a transfer follows. */
    for (unsigned i = 0; i < region->replica_count && isinf(next.peak); i++)
        for (unsigned j = 0; j < region->replica_count; j++)
            if (!placed_on(region, goal, region->replicas[i]) &&
                !kvs_has_replica(region, goal->replicas[j]))
                consider_step(search, &next,
                              kvs_move(errand->region, region->replicas[i], goal->replicas[j]));
    return next;
}

/* Takes every step that stays under the limit, and finds the lowest of those that don't. */
static kvsched_status take_easy_steps(kvs_search *search, kvs_errands *errands, next_step *lowest,
                                      kvs_errand *lowest_errand)
{
    size_t kept = 0;
    *lowest = (next_step){.peak = INFINITY};
    for (size_t i = 0; i < errands->count; i++) {
        kvs_errand errand = errands->items[i];
        next_step next;
        while ((next = find_next(search, &errand)).peak <= search->limit)
            KVS_TRY(kvs_plan_push(search->plan, next.step));
        if (next.peak < lowest->peak)
            *lowest = next, *lowest_errand = errand;
        if (!next.done)
            errands->items[kept++] = errand;
    }
    errands->count = kept;
    return KVSCHED_OK;
}

/* Splits off as much of a step as fits under the ceiling, as an errand of its own. */
static kvsched_status divide_errand(kvs_search *search, kvs_errands *errands, kvs_errand errand,
                                    kvs_step step, bool *divided)
{
    double load[KVS_DIMS];
    kvs_step_load(kvs_plan_region(search->plan, step.region), step, load);
    kvs_step split =
        kvs_split(step.region, kvs_share_that_fits(search, step.to, load, search->ceiling, 1));
    *divided = split.share > LEAST_SHARE && kvs_plan_can_apply(search->plan, split);
    if (!*divided)
        return KVSCHED_OK;
    if (!KVS_RESERVE(&search->plan->allocator, *errands, 1))
        return KVSCHED_NO_MEMORY;
    errand.region = (uint32_t)search->plan->cluster->regions.count;
    errands->items[errands->count++] = errand;
    return kvs_plan_push(search->plan, split);
}

kvsched_status kvs_arrange(kvs_search *search, kvs_errands *errands)
{
    uint32_t divisions_left = 2 * kvs_plan_node_count(search->plan);
    for (bool advancing = true; advancing;) {
        size_t steps_before = search->plan->records.count;
        next_step lowest;
        kvs_errand errand = {0};
        KVS_TRY(take_easy_steps(search, errands, &lowest, &errand));
        if (search->plan->records.count > steps_before)
            continue;
        if (lowest.peak <= search->ceiling)
            KVS_TRY(kvs_plan_push(search->plan, lowest.step));
        else if (isfinite(lowest.peak) && divisions_left--)
            KVS_TRY(divide_errand(search, errands, errand, lowest.step, &advancing));
        else
            advancing = false;
    }
    return KVSCHED_OK;
}
