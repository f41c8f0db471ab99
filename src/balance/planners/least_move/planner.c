/* `least-move`: the plan of least price that reaches the tolerance, where the price is the bytes
 * copied plus a fixed cost for each action.
 *
 * A greedy stage (drain.c, relieve.c) makes a first plan. A linear program (prices.c) starts from
 * it and, where regions can be split, ends near the optimum. A local search (polish.c) then works
 * on the better of the two. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"

/* As multiples of the price of an average node's data, for a whole fair share of overload: what is
 * paid to reach the tolerance, and what is worth paying once it proves out of reach. By the second,
 * a region moves if it carries a third of the average load for its size. */
#define WORTH_OF_REACHING 1e9
#define WORTH_OF_IMPROVING 3
/* Transfers are so cheap that hundreds of cold regions would pass that test, for next to no gain.
 * So a step must also carry this part of an average replica's load. */
#define LEAST_PART_OF_AVERAGE 0.05

/* The operations allowed to each stage at an effort of 1. A billion take under a second, and only
 * a cluster of about a hundred nodes or more uses them all. */
#define PROGRAM_WORK 4e9
#define POLISH_WORK 1.5e8

enum {
    BUDGET_BISECTIONS = 9
};

typedef struct planner {
    kvs_search search;
    kvs_script best, rival;
    double progress;
} planner;

/* How many stages there will be isn't known, so each takes a part of what is left. */
static void report_stage(planner *p)
{
    const kvsched_plan_options *options = &p->search.plan->options;
    p->progress += (1 - p->progress) / 4;
    if (options->progress)
        options->progress(options->context, p->progress);
}

static bool reached(const kvs_script *script)
{
    return script->outcome.penalty == 0;
}

/* Plans afresh, into `script`, with a share of the usual effort. */
static kvsched_status attempt(planner *p, kvs_script *script, double share)
{
    kvs_search *search = &p->search;
    double effort = share * search->plan->options.effort;
    kvs_plan_rollback(search->plan, 0);
    KVS_TRY(kvs_complete(search));
    KVS_TRY(kvs_script_save(search, script));
    report_stage(p);
    if (effort > 0) {
        KVS_TRY(kvs_replan_by_prices(search, effort * PROGRAM_WORK));
        KVS_TRY(kvs_script_keep_best(search, script));
        report_stage(p);
    }
    return kvs_polish(search, script, effort * POLISH_WORK);
}

/* Replays a script, and spends what is left of the budget on it. */
static kvsched_status extend(planner *p, kvs_script *script)
{
    KVS_TRY(kvs_script_replay(&p->search, script));
    p->search.plan->budget_exhausted = false;
    KVS_TRY(kvs_complete(&p->search));
    return kvs_script_save(&p->search, script);
}

/* A budget helps most where it lowers the worst node, so this looks for the lowest limit that it
 * can reach. The plan for that limit is left in `best`. */
static kvsched_status fit_budget(planner *p)
{
    kvs_search *search = &p->search;
    double wanted = search->limit, low = wanted;
    KVS_TRY(kvs_script_replay(search, &p->best));
    double high = 1 + kvs_cluster_imbalance(search->plan->cluster);
    uint64_t undrained = p->best.outcome.undrained;
    double worth = search->worth;
    /* Where moves are scarce, their number decides, and it also bounds what can be wasted. */
    if (search->plan->options.max_moves != UINT64_MAX) {
        search->move_toll = search->node_price;
        search->worth = WORTH_OF_REACHING * search->node_price;
    }
    for (int turn = 0; turn < BUDGET_BISECTIONS; turn++) {
        search->limit = turn ? (low + high) / 2 : wanted;
        KVS_TRY(attempt(p, &p->rival, 1.0 / BUDGET_BISECTIONS));
        if (!reached(&p->rival) || p->rival.outcome.undrained > undrained) {
            low = search->limit;
            continue;
        }
        kvs_script former = p->best;
        p->best = p->rival, p->rival = former;
        high = search->limit;
        if (!turn)
            break;
    }
    search->limit = wanted;
    search->move_toll = 0;
    search->worth = worth;
    return KVSCHED_OK;
}

static kvsched_status find_plan(planner *p)
{
    kvs_search *search = &p->search;
    search->worth = WORTH_OF_REACHING * search->node_price;
    KVS_TRY(attempt(p, &p->best, 1));
    if (reached(&p->best))
        return extend(p, &p->best);
    bool short_of_budget = search->plan->budget_exhausted;
    search->worth = WORTH_OF_IMPROVING * search->node_price;
    search->least_load = LEAST_PART_OF_AVERAGE * kvs_plan_node_count(search->plan) /
                         (double)search->replica_index.starts[kvs_plan_node_count(search->plan)];
    KVS_TRY(attempt(p, &p->best, 1));
    if (short_of_budget)
        KVS_TRY(fit_budget(p));
    return extend(p, &p->best);
}

static double average_node_price(const kvs_search *search)
{
    double price = kvs_action_price(search);
    for (uint32_t n = 0; n < kvs_plan_node_count(search->plan); n++) {
        const kvs_node *node = kvs_plan_node(search->plan, n);
        price += node->bytes + kvs_action_price(search) * node->replica_count;
    }
    return price / kvs_plan_node_count(search->plan);
}

static kvsched_status plan_least_move(void *context, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)error;
    planner p = {.search = {
                     .plan = plan,
                     .first_part = (uint32_t)plan->cluster->regions.count,
                     .limit = 1 + options->tolerance,
                     .ceiling = 1 + fmax(plan->imbalance_before, options->tolerance),
                     .random = options->seed,
                     .held = KVS_ABSENT,
                 }};
    kvs_search *search = &p.search;
    search->node_price = average_node_price(search);
    search->sources =
        kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *search->sources);
    kvsched_status status =
        search->sources ? kvs_replica_index_build(&search->replica_index, plan) : KVSCHED_NO_MEMORY;
    if (status == KVSCHED_OK)
        status = find_plan(&p);
    kvs_script_free(search, &p.best);
    kvs_script_free(search, &p.rival);
    kvs_replica_index_free(&search->replica_index);
    kvs_free(&plan->allocator, search->sources);
    return status;
}

const kvsched_planner kvs_least_move_planner = {sizeof(kvsched_planner), "least-move",
                                                plan_least_move};
