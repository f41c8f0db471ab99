/* Scores a plan, sets it aside, and plays it back. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"

enum {
    WORK_PER_REPLAYED_STEP = 150
};

/* Splitting a replica that can't leave its draining node leaves no more of it there than before. */
static uint64_t undrained_replicas(const kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    uint64_t count = kvs_cluster_draining_replicas(plan->cluster);
    for (uint32_t index = search->first_part; count && index < plan->cluster->regions.count;
         index++) {
        const kvs_region *part = kvs_plan_region(plan, index);
        for (unsigned slot = 0; slot < part->replica_count; slot++)
            count -= kvs_is_draining(kvs_plan_node(plan, part->replicas[slot])) &&
                     kvs_has_replica(kvs_plan_region(plan, part->origin), part->replicas[slot]);
    }
    return count;
}

kvs_outcome kvs_outcome_now(kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    const kvs_plan_totals *tally = &plan->totals;
    double worst = 0;
    kvs_outcome outcome = {
        .undrained = undrained_replicas(search),
        .price = tally->bytes + (double)tally->moves * kvs_move_price(search, 0) +
                 (double)tally->transfers * kvs_transfer_price(search) +
                 (double)tally->splits * kvs_action_price(search),
    };
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        for (unsigned dim = 0; dim < plan->cluster->dims && kvs_is_up(node); dim++) {
            double over = kvs_relative_load(plan->cluster, node, dim) - search->limit;
            outcome.penalty += kvs_penalty(over);
            worst = over > worst ? over : worst;
        }
    }
    /* The worst node is what an operator sees, so its overload counts again. */
    outcome.penalty += worst;
    return outcome;
}

int kvs_outcome_compare(const kvs_search *search, kvs_outcome a, kvs_outcome b)
{
    if (a.undrained != b.undrained)
        return a.undrained < b.undrained ? -1 : 1;
    double overload = fabs(a.penalty - b.penalty) > KVS_MARGIN ? a.penalty - b.penalty : 0;
    double difference = a.price - b.price + search->worth * overload;
    double negligible = 1e-3 * kvs_action_price(search);
    return (difference > negligible) - (difference < -negligible);
}

kvsched_status kvs_script_save(kvs_search *search, kvs_script *script)
{
    const kvsched_plan *plan = search->plan;
    script->lines.count = script->split_lines.count = 0;
    if (!KVS_RESERVE(&plan->allocator, script->lines, plan->records.count) ||
        !KVS_RESERVE(&plan->allocator, script->split_lines, plan->totals.splits))
        return KVSCHED_NO_MEMORY;
    for (uint32_t i = 0; i < plan->records.count; i++) {
        kvs_step step = plan->records.items[i].step;
        script->lines.items[script->lines.count++] = (kvs_line){.step = step};
        if (step.op == KVSCHED_SPLIT)
            script->split_lines.items[script->split_lines.count++] = i;
    }
    script->outcome = kvs_outcome_now(search);
    return KVSCHED_OK;
}

kvsched_status kvs_script_keep_best(kvs_search *search, kvs_script *script)
{
    bool worse = kvs_outcome_compare(search, kvs_outcome_now(search), script->outcome) > 0;
    return worse ? KVSCHED_OK : kvs_script_save(search, script);
}

/* A drain that was forced past the ceiling must replay too. */
static bool may_replay(const kvs_search *search, const kvs_line *line, kvs_step step, bool exact)
{
    if (line->skipped || step.region == KVS_ABSENT)
        return false;
    return exact ? kvs_plan_can_apply(search->plan, step) : kvs_step_is_safe(search, step);
}

kvsched_status kvs_script_replay(kvs_search *search, kvs_script *script)
{
    kvsched_plan *plan = search->plan;
    kvs_line *lines = script->lines.items;
    bool exact = true;
    kvs_plan_rollback(plan, 0);
    search->work += WORK_PER_REPLAYED_STEP * (double)script->lines.count;
    for (size_t i = 0; i < script->lines.count; i++) {
        kvs_step step = lines[i].step;
        /* Skipping a split renumbers the parts that follow it. */
        if (step.region >= search->first_part)
            step.region = lines[script->split_lines.items[step.region - search->first_part]].part;
        bool taken = may_replay(search, &lines[i], step, exact);
        lines[i].part = taken ? (uint32_t)plan->cluster->regions.count : KVS_ABSENT;
        lines[i].skipped = false;
        exact &= taken;
        if (taken)
            KVS_TRY(kvs_plan_push(plan, step));
    }
    return KVSCHED_OK;
}

void kvs_script_free(kvs_search *search, kvs_script *script)
{
    kvs_free(&search->plan->allocator, script->lines.items);
    kvs_free(&search->plan->allocator, script->split_lines.items);
}
