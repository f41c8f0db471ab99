#include "balance/planners/goals/assignment.h"

#include "balance/planners/goals/route.h"
#include "balance/planners/least_move/objective.h"
#include "core/check.h"
#include "core/error.h"

kvs_expense kvs_expense_of(const kvs_region *region, const kvs_placement *target)
{
    kvs_expense expense = {0};
    for (int slot = 0; slot < region->replica_count; slot++)
        expense.moves += !kvs_has_replica(region, target->replicas[slot]);
    expense.bytes = expense.moves * region->bytes;
    expense.transfers = kvs_needs_transfer(region, target);
    return expense;
}

double kvs_expense_cost(const kvsched_plan *plan, kvs_expense expense)
{
    return expense.bytes + (double)plan->options.action_cost_bytes *
                               (expense.moves + expense.transfers / KVS_TRANSFERS_PER_ACTION);
}

kvs_expense kvs_budget_left(const kvsched_plan *plan)
{
    uint64_t bytes = plan->options.max_bytes, moves = plan->options.max_moves;
    return (kvs_expense){bytes == UINT64_MAX ? INFINITY : (double)bytes - plan->totals.bytes,
                         moves == UINT64_MAX ? INFINITY : (double)(moves - plan->totals.moves),
                         INFINITY};
}

static void count_target_bytes(kvsched_plan *plan, const kvs_region *region,
                               const kvs_placement *placement, int sign)
{
    for (int slot = 0; slot < region->replica_count; slot++)
        kvs_plan_node(plan, placement->replicas[slot])->bytes += sign * region->bytes;
}

static kvsched_status recount(kvs_assignment *assignment, const kvs_region *region,
                              const kvs_placement *from, const kvs_placement *to)
{
    KVS_TRY(kvs_rows_move(&assignment->rows, region, from, to));
    count_target_bytes(assignment->plan, region, from, -1);
    count_target_bytes(assignment->plan, region, to, 1);
    kvs_expense before = kvs_expense_of(region, from), after = kvs_expense_of(region, to);
    assignment->expense.bytes += after.bytes - before.bytes;
    assignment->expense.moves += after.moves - before.moves;
    assignment->expense.transfers += after.transfers - before.transfers;
    return KVSCHED_OK;
}

kvsched_status kvs_assign(kvs_assignment *assignment, uint32_t index, const kvs_placement *target)
{
    const kvs_region *region = kvs_plan_region(assignment->plan, index);
    KVS_TRY(recount(assignment, region, &assignment->targets[index], target));
    assignment->targets[index] = *target;
    return KVSCHED_OK;
}

void kvs_assignment_withdraw(kvs_assignment *assignment)
{
    const kvsched_cluster *cluster = assignment->plan->cluster;
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        if (kvs_is_placed_at(region, &assignment->targets[r]))
            continue;
        /* The rows of a region's own placement exist, so this allocates nothing. */
        kvs_placement home = kvs_placement_of(region);
        kvsched_status status = recount(assignment, region, &assignment->targets[r], &home);
        assert(status == KVSCHED_OK);
        (void)status;
    }
}

kvsched_status kvs_assignment_build(kvs_assignment *assignment, kvsched_plan *plan,
                                    kvs_load_aim load_aim)
{
    const kvsched_cluster *cluster = plan->cluster;
    *assignment = (kvs_assignment){plan, .budget = {INFINITY, INFINITY, INFINITY}};
    KVS_TRY(kvs_rows_build(&assignment->rows, plan, load_aim));
    assignment->targets =
        kvs_alloc(&plan->allocator, cluster->regions.count, sizeof(kvs_placement));
    if (!assignment->targets ||
        !kvs_spread_table_build(&assignment->spreads, cluster, &plan->allocator))
        return KVSCHED_NO_MEMORY;
    for (size_t r = 0; r < cluster->regions.count; r++)
        assignment->targets[r] = kvs_placement_of(&cluster->regions.items[r]);
    return KVSCHED_OK;
}

void kvs_assignment_free(kvs_assignment *assignment)
{
    kvs_rows_free(&assignment->rows);
    kvs_spread_table_free(&assignment->spreads, &assignment->plan->allocator);
    kvs_free(&assignment->plan->allocator, assignment->targets);
}
