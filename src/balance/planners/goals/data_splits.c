#include "balance/planners/goals/data_splits.h"

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/goals/rows.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. */

/* A part takes its node this fraction of the way across its bounds, as a store won't cut exactly.
 */
#define AIM_INSIDE 0.05

enum {
    MAX_PARTS_PER_NODE = 4,
    /* With more regions for each node than this, their size is not what keeps the goal unmet. */
    MAX_COARSE_REGIONS_PER_NODE = 50
};

/* The search for a part that brings one node towards its bounds. */
typedef struct part_choice {
    const kvs_rows *rows;
    uint32_t node;
    double wanted; /* the bytes that the node should lose, or gain if negative */
    kvs_step move; /* the best so far, for `share` of its region */
    double share;
    double relief; /* the bytes by which it brings its two nodes closer to their bounds */
} part_choice;

static const kvs_row *data_row(const kvs_rows *rows, uint32_t node)
{
    return &rows->node_rows[node][KVS_ROW_DATA];
}

static void try_part(part_choice *choice, kvs_step move)
{
    const kvsched_plan *plan = choice->rows->plan;
    const kvs_row *from_row = data_row(choice->rows, move.from),
                  *to_row = data_row(choice->rows, move.to);
    const kvs_node *from = kvs_plan_node(plan, move.from), *to = kvs_plan_node(plan, move.to);
    kvs_region part = *kvs_plan_region(plan, move.region);
    double room =
        kvs_min(from->bytes - from_row->low, kvs_min(to_row->high, to->byte_limit) - to->bytes);
    double bytes = kvs_min(kvs_min(fabs(choice->wanted), room * (1 - AIM_INSIDE)), part.bytes);
    double relief = kvs_min(bytes, kvs_max(from->bytes - from_row->high, 0)) +
                    kvs_min(bytes, kvs_max(to_row->low - to->bytes, 0));
    if (relief <= choice->relief || !kvs_is_up(from))
        return;
    double share = bytes / part.bytes;
    share = share < 1 ? kvs_min(share, 1 - KVS_MIN_SPLIT_SHARE) : 1;
    kvs_region_scale(&part, share);
    if (share >= KVS_MIN_SPLIT_SHARE && kvs_rules_allow(plan, &part, move) &&
        kvs_within_budget(plan, &part, move) &&
        (share == 1 || kvs_plan_can_apply(plan, kvs_split(move.region, share)))) {
        choice->move = move;
        choice->share = share;
        choice->relief = relief;
    }
}

static void try_parts_of(part_choice *choice, uint32_t index)
{
    const kvsched_plan *plan = choice->rows->plan;
    const kvs_region *region = kvs_plan_region(plan, index);
    if (choice->wanted < 0)
        for (int slot = 0; slot < region->replica_count; slot++)
            try_part(choice, kvs_move(index, region->replicas[slot], choice->node));
    else if (kvs_has_replica(region, choice->node))
        for (uint32_t to = 0; to < kvs_plan_node_count(plan); to++)
            try_part(choice, kvs_move(index, choice->node, to));
}

static kvsched_status push_for_data(kvsched_plan *plan, kvs_step step, uint32_t node, double excess)
{
    KVS_TRY(
        kvs_plan_push(plan, step, (kvs_reason){.kind = KVS_REASON_DATA, .node = (uint16_t)node}));
    plan->records.items[plan->records.count - 1].detail.excess = excess;
    return KVSCHED_OK;
}

static kvsched_status move_a_part(kvsched_plan *plan, const kvs_rows *rows, uint32_t node)
{
    const kvs_row *row = data_row(rows, node);
    double bytes = kvs_plan_node(plan, node)->bytes, excess = kvs_row_excess(row, bytes);
    if (excess == 0)
        return KVSCHED_OK;
    double inside = AIM_INSIDE * 2 * (row->high - row->share);
    part_choice choice = {rows, node, excess + copysign(kvs_max(inside, 1), excess)};
    for (uint32_t r = 0; r < plan->cluster->regions.count; r++)
        try_parts_of(&choice, r);
    if (choice.relief == 0)
        return KVSCHED_OK;
    if (choice.share < 1) {
        KVS_TRY(push_for_data(plan, kvs_split(choice.move.region, choice.share), node,
                              bytes / row->share - 1));
        choice.move.region = (uint32_t)plan->cluster->regions.count - 1;
    }
    return push_for_data(plan, choice.move, node, bytes / row->share - 1);
}

kvsched_status kvs_split_for_data(kvsched_plan *plan)
{
    uint32_t nodes = kvs_plan_node_count(plan);
    if (!plan->options.split || !kvs_has_goal(plan->options.goals, KVS_DATA) ||
        plan->cluster->regions.count > (size_t)MAX_COARSE_REGIONS_PER_NODE * nodes)
        return KVSCHED_OK;
    kvs_rows rows;
    kvsched_status status = kvs_rows_build(&rows, plan, KVS_LOAD_IGNORED);
    for (uint32_t turn = 0; status == KVSCHED_OK && turn < MAX_PARTS_PER_NODE * nodes; turn++)
        status = move_a_part(plan, &rows, turn % nodes);
    kvs_rows_free(&rows);
    return status;
}
