#include "balance/planners/least_move/local_search.h"

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/saved_plan.h"
#include "core/error.h"
#include "core/random.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

#define GREEDY_JITTER 0.3

enum {
    /* At an effort of 1, the search stops after this many rounds without an improvement. */
    PATIENCE_BASE = 200,
    PATIENCE_PER_STEP = 60,
    /* The most steps that a round drops beside the first, unless it drops all related ones. */
    MAX_RELATED_STEPS = 6,
    /* One round in this many is perturbed: while a node is over the limit, and once none is. */
    PERTURB_ODDS_OVERLOADED = 2,
    PERTURB_ODDS_BALANCED = 3,
    /* A perturbation's random tries, and the node's heaviest regions among which it draws. */
    PERTURB_TRIES = 8,
    PERTURB_REGIONS = 16
};

static uint32_t search_random_below(kvs_search *search, size_t bound)
{
    return kvs_random_below(&search->random, bound);
}

/* Marks a random step as skipped, and with it a few or `all` of the steps that share a node with
 * it. */
static void ruin(kvs_search *search, kvs_saved_plan *saved, bool all)
{
    if (!saved->steps.count)
        return;
    size_t start = search_random_below(search, saved->steps.count);
    size_t left = all ? SIZE_MAX : search_random_below(search, MAX_RELATED_STEPS + 1);
    kvs_step first = saved->steps.items[start].step;
    bool with_target = search_random_below(search, 2);
    saved->steps.items[start].skipped = true;
    for (size_t i = 1; i < saved->steps.count && left && first.op != KVSCHED_SPLIT; i++) {
        kvs_saved_step *entry = &saved->steps.items[(start + i) % saved->steps.count];
        kvs_step step = entry->step;
        bool related = step.from == first.from ||
                       (with_target && (step.to == first.to || step.from == first.to));
        if (step.op != KVSCHED_SPLIT && related) {
            entry->skipped = true;
            left--;
        }
    }
}

/* A transfer or a move to a random node. A move to a node that the rules forbid goes to the next
 * that they allow instead, because those may be few. The step may still be illegal. */
static kvs_step random_step(kvs_search *search, uint32_t index, uint32_t from, unsigned dim)
{
    const kvs_region *region = kvs_plan_region(search->plan, index);
    uint32_t to = search_random_below(search, kvs_plan_node_count(search->plan));
    if (kvs_has_replica(region, to))
        return kvs_transfer(index, from, to);
    kvs_target_filter filter = kvs_target_filter_for(search->plan, region, from);
    const kvs_target *targets = search->targets.by_dimension[dim];
    size_t count = search->targets.count;
    kvs_target_order_sort(&search->targets, search->plan, dim);
    size_t at = kvs_next_target(&filter, targets, count, to);
    if (at >= count)
        at = kvs_next_target(&filter, targets, count, 0);
    return kvs_move(index, from, at < count ? targets[at].node : to);
}

/* Sends a heavy region off an overloaded node, whether or not that helps by itself. It may be the
 * first half of a swap that the greedy stage would never start. The region becomes tabu, so that
 * the greedy stage doesn't just send it back. */
static kvsched_status perturb(kvs_search *search)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    uint32_t nodes = kvs_plan_node_count(search->plan), start = search_random_below(search, nodes);
    for (uint32_t i = 0; i < nodes; i++) {
        uint32_t from = (start + i) % nodes;
        const kvs_node *node = &cluster->nodes.items[from];
        if (!kvs_is_up(node) || kvs_max_relative_load(cluster, node) <= search->limit)
            continue;
        unsigned dim = kvs_dominant_dimension(cluster, node);
        kvs_replica_list replicas =
            kvs_heaviest_replicas(&search->replica_index, from, dim, PERTURB_REGIONS);
        for (int attempt = 0; attempt < PERTURB_TRIES && replicas.count; attempt++) {
            uint32_t index = replicas
                                 .items[search_random_below(
                                     search, 1 + search_random_below(search, replicas.count))]
                                 .region;
            if (!kvs_has_replica(&cluster->regions.items[index], from))
                continue;
            kvs_step step = random_step(search, index, from, dim);
            if (kvs_step_is_safe(search, step)) {
                search->tabu_region = index;
                return kvs_plan_push(search->plan, step, kvs_load_reason(from, dim));
            }
        }
    }
    return KVSCHED_OK;
}

static kvsched_status try_round(kvs_search *search, kvs_saved_plan *best)
{
    /* One large step and a few repairs may replace many small steps off a node, so a perturbed
     * round sometimes drops all of those. */
    bool perturbed =
        search_random_below(search, best->score.penalty > 0 ? PERTURB_ODDS_OVERLOADED
                                                            : PERTURB_ODDS_BALANCED) == 0;
    if (best->score.penalty == 0 || search_random_below(search, 2))
        ruin(search, best, perturbed && search_random_below(search, 2));
    KVS_TRY(kvs_restore_plan(search, best));
    if (perturbed)
        KVS_TRY(perturb(search));
    KVS_TRY(kvs_greedy_complete(search));
    search->tabu_region = KVS_ABSENT;
    return kvs_save_plan_unless_worse(search, best);
}

kvsched_status kvs_local_search(kvs_search *search, kvs_saved_plan *best, double work)
{
    double deadline = search->work + work;
    double stalled_rounds = 0, effort = search->plan->options.effort;
    search->jitter = GREEDY_JITTER;
    while (search->work < deadline &&
           stalled_rounds <
               effort * (double)(PATIENCE_BASE + PATIENCE_PER_STEP * best->steps.count)) {
        kvs_score before = best->score;
        KVS_TRY(try_round(search, best));
        stalled_rounds =
            kvs_score_compare(search, best->score, before) < 0 ? 0 : stalled_rounds + 1;
    }
    search->jitter = 0;
    return KVSCHED_OK;
}
