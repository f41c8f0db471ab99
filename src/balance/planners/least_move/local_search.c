/* Ruin and recreate: drop a few steps, let the greedy stage mend the plan with a little chance in
 * its choices, and keep the result unless it is worse. This removes what the other stages can't
 * see: steps that later ones made needless, and the waste of rounding to whole regions. */
#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"
#include "core/random.h"

#define JITTER 0.3

/* The search gives up after this many fruitless rounds for each step of the plan. */
enum {
    PATIENCE_PER_STEP = 60,
    LEAST_PATIENCE = 200
};

static uint32_t draw(kvs_search *search, size_t bound)
{
    return kvs_random_below(&search->random, bound);
}

/* Marks one step and a few others that share a node with it, or all of them. */
static void ruin(kvs_search *search, kvs_script *script, bool all)
{
    enum {
        MOST_NEIGHBOURS = 6
    };
    if (!script->lines.count)
        return;
    size_t start = draw(search, script->lines.count);
    size_t left = all ? SIZE_MAX : draw(search, MOST_NEIGHBOURS + 1);
    kvs_step first = script->lines.items[start].step;
    bool with_target = draw(search, 2);
    script->lines.items[start].skipped = true;
    for (size_t i = 1; i < script->lines.count && left && first.op != KVSCHED_SPLIT; i++) {
        kvs_line *line = &script->lines.items[(start + i) % script->lines.count];
        kvs_step step = line->step;
        bool near = step.from == first.from ||
                    (with_target && (step.to == first.to || step.from == first.to));
        if (step.op != KVSCHED_SPLIT && near) {
            line->skipped = true;
            left--;
        }
    }
}

/* A split is idle once no step that is kept tells its part from the rest of the region. */
static void skip_idle_splits(const kvs_search *search, kvs_script *script)
{
    kvs_line *lines = script->lines.items;
    for (size_t part = script->split_lines.count; part-- > 0;) {
        size_t split = script->split_lines.items[part], at = split + 1;
        while (at < script->lines.count &&
               (lines[at].skipped || (lines[at].step.region != search->first_part + part &&
                                      lines[at].step.region != lines[split].step.region)))
            at++;
        lines[split].skipped |= at == script->lines.count;
    }
}

/* Sends a heavy region off a node that is too high, whether or not that helps by itself: it may be
 * the first half of an exchange that no single step would start. */
static kvsched_status kick(kvs_search *search)
{
    enum {
        HEAVIEST = 16,
        TRIES = 8
    };
    const kvsched_cluster *cluster = search->plan->cluster;
    uint32_t nodes = kvs_plan_node_count(search->plan), start = draw(search, nodes);
    for (uint32_t i = 0; i < nodes; i++) {
        uint32_t from = (start + i) % nodes;
        const kvs_node *node = &cluster->nodes.items[from];
        if (!kvs_is_up(node) || kvs_max_relative_load(cluster, node) <= search->limit)
            continue;
        kvs_replica_list ranking = kvs_heaviest_replicas(
            &search->replica_index, from, kvs_dominant_dimension(cluster, node), HEAVIEST);
        for (int attempt = 0; attempt < TRIES && ranking.count; attempt++) {
            uint32_t index = ranking.items[draw(search, 1 + draw(search, ranking.count))].region;
            uint32_t to = draw(search, nodes);
            bool holds = kvs_has_replica(&cluster->regions.items[index], to);
            kvs_step step = holds ? kvs_transfer(index, from, to) : kvs_move(index, from, to);
            if (kvs_step_is_safe(search, step)) {
                search->held = index;
                return kvs_plan_push(search->plan, step);
            }
        }
    }
    return KVSCHED_OK;
}

static kvsched_status try_round(kvs_search *search, kvs_script *best)
{
    /* Many small steps off a node may stand where one large step and a few repairs would do. */
    bool kicking = draw(search, best->outcome.penalty > 0 ? 2 : 3) == 0;
    if (best->outcome.penalty == 0 || draw(search, 2))
        ruin(search, best, kicking && draw(search, 2));
    skip_idle_splits(search, best);
    search->work += (double)best->split_lines.count * (double)best->lines.count;
    KVS_TRY(kvs_script_replay(search, best));
    if (kicking)
        KVS_TRY(kick(search));
    KVS_TRY(kvs_complete(search));
    search->held = KVS_ABSENT;
    return kvs_script_keep_best(search, best);
}

kvsched_status kvs_polish(kvs_search *search, kvs_script *best, double work)
{
    double deadline = search->work + work;
    double fruitless = 0, effort = search->plan->options.effort;
    search->jitter = JITTER;
    while (search->work < deadline &&
           fruitless < effort * (double)(LEAST_PATIENCE + PATIENCE_PER_STEP * best->lines.count)) {
        kvs_outcome before = best->outcome;
        KVS_TRY(try_round(search, best));
        fruitless = kvs_outcome_compare(search, best->outcome, before) < 0 ? 0 : fruitless + 1;
    }
    search->jitter = 0;
    skip_idle_splits(search, best);
    KVS_TRY(kvs_script_replay(search, best));
    return kvs_script_keep_best(search, best);
}
