#include "balance/planners/goals/rounds.h"

#include "balance/planners/goals/defects.h"
#include "balance/planners/goals/exchange.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/random.h"

/* The bounds in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The nodes that may be tried in vain for regions whose defects can't be mended. */
#define MAX_FRUITLESS_TRIALS 2e7
/* The fractional part of the golden ratio, whose multiples spread most evenly. */
#define GOLDEN_FRACTION 0.6180339887

enum {
    /* A round visits all regions, or in a large cluster this many for each node. */
    MIN_ROUND_REGIONS = 20000,
    ROUND_REGIONS_PER_NODE = 60,
    ALL_NODES_TRIED = 16, /* in a cluster of up to this many; otherwise a sample is tried */
    SAMPLED_NODES = 6,
    SAMPLED_NEEDY_NODES = 3
};

/* A node that the group allows, each as likely as any other. */
static uint16_t draw_node(kvs_rounds *rounds, const kvs_node_set *allowed)
{
    uint32_t words = (rounds->nodes + 63) / 64, members = 0, word = 0;
    for (uint32_t w = 0; allowed && w < words; w++)
        members += (uint32_t)__builtin_popcountll(allowed->words[w]);
    if (!members)
        return (uint16_t)kvs_random_below(&rounds->random, rounds->nodes);
    uint32_t rank = kvs_random_below(&rounds->random, members);
    for (uint32_t in_word; rank >= (in_word = (uint32_t)__builtin_popcountll(allowed->words[word]));
         word++)
        rank -= in_word;
    uint64_t bits = allowed->words[word];
    while (rank--)
        bits &= bits - 1;
    return (uint16_t)(64 * word + (uint32_t)__builtin_ctzll(bits));
}

static kvsched_status visit(kvs_rounds *rounds, uint32_t index, kvs_exchange_result *result)
{
    const kvsched_plan *plan = rounds->assignment->plan;
    rounds->visits++;
    if (rounds->nodes <= ALL_NODES_TRIED)
        return kvs_exchange(rounds->assignment, index, rounds->all_nodes, rounds->nodes, result);
    const kvs_group *group = kvs_group_of(plan->cluster, kvs_plan_region(plan, index));
    uint16_t sample[SAMPLED_NODES + SAMPLED_NEEDY_NODES];
    size_t count = 0;
    while (count < SAMPLED_NODES)
        sample[count++] = draw_node(rounds, group ? group->allowed : NULL);
    for (size_t i = 0; i < SAMPLED_NEEDY_NODES && i < rounds->needy_count; i++)
        sample[count++] =
            rounds->needy_nodes[kvs_random_below(&rounds->random, rounds->needy_count)];
    return kvs_exchange(rounds->assignment, index, sample, count, result);
}

static uint32_t next_region(kvs_rounds *rounds)
{
    uint32_t index = rounds->next;
    rounds->next = (uint32_t)(((uint64_t)index + rounds->stride) % rounds->regions);
    const char *coming = (const char *)kvs_plan_region(rounds->assignment->plan, rounds->next);
    for (size_t at = 0; at < sizeof(kvs_region); at += KVS_CACHE_LINE_BYTES)
        __builtin_prefetch(coming + at);
    __builtin_prefetch(&rounds->assignment->targets[rounds->next]);
    return index;
}

/* Where a sample has no node that mends the region, every node is tried. */
static kvsched_status mend_region(kvs_rounds *rounds, uint32_t index)
{
    kvs_exchange_result result;
    do {
        KVS_TRY(visit(rounds, index, &result));
        if (result.defective && !result.mended && rounds->nodes > ALL_NODES_TRIED &&
            rounds->fruitless_trials < MAX_FRUITLESS_TRIALS) {
            KVS_TRY(
                kvs_exchange(rounds->assignment, index, rounds->all_nodes, rounds->nodes, &result));
            rounds->fruitless_trials += result.mended ? 0 : rounds->nodes;
        }
        rounds->mended |= result.mended;
    } while (result.defective && result.mended);
    return KVSCHED_OK;
}

kvsched_status kvs_mend_defects(kvs_rounds *rounds)
{
    const kvs_assignment *a = rounds->assignment;
    for (uint32_t left = rounds->regions; left--;) {
        uint32_t index = next_region(rounds);
        const kvs_region *region = kvs_plan_region(a->plan, index);
        kvs_defects defects =
            kvs_defects_of(a->plan, region, &a->targets[index], kvs_accepted_crowding(a, region));
        if (kvs_any_defect(&defects))
            KVS_TRY(mend_region(rounds, index));
    }
    return KVSCHED_OK;
}

static void list_needy_nodes(kvs_rounds *rounds)
{
    rounds->needy_count = 0;
    for (uint32_t n = 0; n < rounds->nodes; n++) {
        const kvs_row *rows = rounds->assignment->rows.node_rows[n];
        if (kvs_row_demand_price(&rows[KVS_ROW_DATA]) > 0 ||
            kvs_row_demand_price(&rows[KVS_ROW_LEADERS]) > 0)
            rounds->needy_nodes[rounds->needy_count++] = (uint16_t)n;
    }
}

kvsched_status kvs_run_round(kvs_rounds *rounds, double *saving)
{
    kvs_rows_update_bounds(&rounds->assignment->rows);
    list_needy_nodes(rounds);
    *saving = 0;
    for (uint32_t left = rounds->size; left--;) {
        kvs_exchange_result result;
        KVS_TRY(visit(rounds, next_region(rounds), &result));
        rounds->mended |= result.mended;
        *saving += result.mended ? INFINITY : result.saving;
    }
    return KVSCHED_OK;
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    while (b) {
        uint32_t rest = a % b;
        a = b, b = rest;
    }
    return a;
}

bool kvs_rounds_start(kvs_rounds *rounds, kvs_assignment *assignment)
{
    const kvsched_plan *plan = assignment->plan;
    uint32_t regions = (uint32_t)plan->cluster->regions.count, nodes = kvs_plan_node_count(plan);
    uint64_t size = kvs_max_u64(MIN_ROUND_REGIONS, (uint64_t)ROUND_REGIONS_PER_NODE * nodes);
    *rounds = (kvs_rounds){assignment,
                           regions,
                           nodes,
                           (uint32_t)kvs_min_u64(size, regions),
                           .stride = (uint32_t)(GOLDEN_FRACTION * regions),
                           .random = plan->options.seed};
    while (common_divisor(rounds->stride, regions) != 1)
        rounds->stride++;
    rounds->all_nodes = kvs_alloc(&plan->allocator, 2 * (size_t)nodes, sizeof(uint16_t));
    if (!rounds->all_nodes)
        return false;
    rounds->needy_nodes = rounds->all_nodes + nodes;
    for (uint32_t n = 0; n < nodes; n++)
        rounds->all_nodes[n] = (uint16_t)n;
    return true;
}

void kvs_rounds_free(kvs_rounds *rounds)
{
    kvs_free(&rounds->assignment->plan->allocator, rounds->all_nodes);
}
