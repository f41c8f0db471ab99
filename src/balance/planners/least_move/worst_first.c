#include "balance/planners/least_move/worst_first.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/headroom.h"
#include "core/error.h"
#include "core/minmax.h"

/* A step that would lift its target above its source ranks this many times lower. The value is
 * arbitrary, and large enough to put it behind the source's other steps. */
#define OVERSHOOT_DISCOUNT 1e6

enum {
    WORK_PER_PENDING_STEP = 10,
    WORK_PER_RANKED_NODE = 4
};

/* What is known of the saved step at the same position. */
typedef struct queued_step {
    double load[KVS_DIMS]; /* what it takes from `from` to `to` */
    double cost;           /* with that of the steps that must come before it */
    uint32_t next[2];      /* the next step in the lists of its `from`, and of its `to` */
    uint32_t follower;     /* while a chain is taken: the step in it that comes after this one */
    uint32_t refused_turn; /* the last turn at which it could not be taken */
    bool taken;
} queued_step;

typedef struct node_queue {
    uint32_t first; /* of the transfers and moves from or to the node; KVS_ABSENT ends the list */
    /* Its highest relative load. It is infinite for a draining node, and 0 for one that has no step
     * to take until it, or a node that it sends to, changes. */
    double priority;
} node_queue;

typedef struct reordering {
    kvs_search *search;
    kvs_saved_plan *saved;
    queued_step *steps;
    node_queue *nodes;
    double ceiling;
    uint32_t turn; /* counts from 1 */
} reordering;

static void update_priority(reordering *r, uint32_t n)
{
    const kvsched_plan *plan = r->search->plan;
    const kvs_node *node = kvs_plan_node(plan, n);
    r->nodes[n].priority = kvs_is_up(node) ? kvs_max_relative_load(plan->cluster, node) : INFINITY;
}

/* The plan must be the saved one, whose records give the steps' loads and bytes. */
static void queue_steps(reordering *r)
{
    const kvsched_plan *plan = r->search->plan;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        r->nodes[n].first = KVS_ABSENT;
    for (uint32_t i = 0; i < plan->records.count; i++) {
        const kvs_step_record *record = &plan->records.items[i];
        queued_step *queued = &r->steps[i];
        uint32_t previous = r->saved->steps.items[i].previous;
        if (record->step.op == KVSCHED_SPLIT) {
            queued->cost = kvs_action_cost(r->search);
            continue;
        }
        queued->cost = (previous == KVS_ABSENT ? 0 : r->steps[previous].cost) +
                       (record->step.op == KVSCHED_MOVE_REPLICA
                            ? kvs_move_cost(r->search, record->before.bytes)
                            : kvs_transfer_cost(r->search));
        kvs_step_load(&record->before, record->step, queued->load);
        queued->next[0] = r->nodes[record->step.from].first;
        queued->next[1] = r->nodes[record->step.to].first;
        r->nodes[record->step.from].first = r->nodes[record->step.to].first = i;
    }
}

static uint32_t *next_link(const reordering *r, uint32_t position, uint32_t n)
{
    return &r->steps[position].next[r->saved->steps.items[position].step.to == n];
}

/* The relief that a step gives node `n` in a dimension, for its cost. */
static double relief_rate(const reordering *r, uint32_t position, uint32_t n, unsigned dim)
{
    const kvsched_cluster *cluster = r->search->plan->cluster;
    const queued_step *queued = &r->steps[position];
    kvs_step step = r->saved->steps.items[position].step;
    if (isinf(r->nodes[n].priority))
        return 1 / queued->cost;
    const kvs_node *other = &cluster->nodes.items[step.from == n ? step.to : step.from];
    double sign = step.from == n ? 1 : -1, rate = sign * queued->load[dim] / queued->cost;
    for (unsigned d = 0; d < cluster->dims; d++)
        if ((other->load[d] + sign * queued->load[d]) * kvs_inverse_fair_share(cluster, other, d) >
            r->nodes[n].priority)
            return rate / OVERSHOOT_DISCOUNT;
    return rate;
}

/* The node's best step that has not been refused at this turn, or KVS_ABSENT. Unlinks those that
 * have been taken. */
static uint32_t best_pending_step(reordering *r, uint32_t n)
{
    const kvsched_plan *plan = r->search->plan;
    unsigned dim = kvs_dominant_dimension(plan->cluster, kvs_plan_node(plan, n));
    uint32_t best = KVS_ABSENT;
    double best_rate = 0;
    for (uint32_t *link = &r->nodes[n].first; *link != KVS_ABSENT;) {
        uint32_t at = *link;
        if (r->steps[at].taken) {
            *link = *next_link(r, at, n);
            continue;
        }
        double rate = r->steps[at].refused_turn == r->turn ? 0 : relief_rate(r, at, n, dim);
        if (rate > best_rate)
            best_rate = rate, best = at;
        r->search->work += WORK_PER_PENDING_STEP;
        link = next_link(r, at, n);
    }
    return best;
}

/* A node that has lost load may now have room for what others could not send it. */
static void note_taken(reordering *r, uint32_t position)
{
    kvs_step step = r->saved->steps.items[position].step;
    r->steps[position].taken = true;
    if (step.op == KVSCHED_SPLIT)
        return;
    update_priority(r, step.from);
    update_priority(r, step.to);
    for (uint32_t at = r->nodes[step.from].first; at != KVS_ABSENT;
         at = *next_link(r, at, step.from)) {
        uint32_t sender = r->saved->steps.items[at].step.from;
        if (r->nodes[sender].priority == 0)
            update_priority(r, sender);
    }
}

static bool can_take(const reordering *r, uint32_t position)
{
    const kvsched_plan *plan = r->search->plan;
    kvs_step step = kvs_saved_step_now(r->saved, position);
    return (step.op == KVSCHED_SPLIT ||
            kvs_step_peak(r->search, kvs_plan_region(plan, step.region), step) <= r->ceiling) &&
           kvs_plan_can_apply(plan, step);
}

/* Takes a step after the pending steps that it depends on, or else none of them. */
static kvsched_status take_chain(reordering *r, uint32_t last)
{
    size_t count_before = r->search->plan->records.count;
    uint32_t first = KVS_ABSENT;
    for (uint32_t at = last; at != KVS_ABSENT && !r->steps[at].taken;
         at = r->saved->steps.items[at].previous) {
        r->steps[at].follower = first;
        first = at;
    }
    for (uint32_t at = first; at != KVS_ABSENT; at = r->steps[at].follower) {
        if (!can_take(r, at)) {
            kvs_plan_rollback(r->search->plan, count_before);
            r->steps[last].refused_turn = r->turn;
            return KVSCHED_OK;
        }
        KVS_TRY(kvs_replay_step(r->search, r->saved, at, true));
    }
    for (uint32_t at = first; at != KVS_ABSENT; at = r->steps[at].follower)
        note_taken(r, at);
    r->turn++;
    return KVSCHED_OK;
}

/* Takes steps until no node has one that relieves its highest dimension. */
static kvsched_status relieve_worst_nodes(reordering *r)
{
    uint32_t nodes = kvs_plan_node_count(r->search->plan);
    for (;;) {
        uint32_t worst = 0;
        for (uint32_t n = 1; n < nodes; n++)
            worst = r->nodes[n].priority > r->nodes[worst].priority ? n : worst;
        r->search->work += WORK_PER_RANKED_NODE * (double)nodes;
        if (!(r->nodes[worst].priority > 0))
            return KVSCHED_OK;
        uint32_t position = best_pending_step(r, worst);
        if (position == KVS_ABSENT)
            r->nodes[worst].priority = 0;
        else
            KVS_TRY(take_chain(r, position));
    }
}

/* Where no node has such a step, the earliest of the other steps that can be taken goes next. */
static kvsched_status reorder_steps(reordering *r)
{
    kvsched_plan *plan = r->search->plan;
    size_t count = r->saved->steps.count;
    queue_steps(r);
    kvs_plan_rollback(plan, 0);
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        update_priority(r, n);
    for (uint32_t turn = 0; turn != r->turn;) {
        KVS_TRY(relieve_worst_nodes(r));
        turn = r->turn;
        for (uint32_t i = 0; i < count && turn == r->turn; i++)
            if (!r->steps[i].taken && r->saved->steps.items[i].step.op != KVSCHED_SPLIT)
                KVS_TRY(take_chain(r, i));
    }
    return plan->records.count == count ? kvs_save_plan(r->search, r->saved)
                                        : kvs_restore_plan(r->search, r->saved);
}

kvsched_status kvs_order_worst_first(kvs_search *search, kvs_saved_plan *saved)
{
    const kvsched_allocator *allocator = &search->plan->allocator;
    KVS_TRY(kvs_refresh_plan(search, saved));
    reordering r = {
        .search = search,
        .saved = saved,
        .steps = kvs_alloc(allocator, saved->steps.count, sizeof *r.steps),
        .nodes = kvs_alloc(allocator, kvs_plan_node_count(search->plan), sizeof *r.nodes),
        /* A drain may have been forced past the search's. */
        .ceiling = kvs_max(search->ceiling, saved->score.highest + KVS_SEARCH_MARGIN),
        .turn = 1,
    };
    kvsched_status status = r.steps && r.nodes ? reorder_steps(&r) : KVSCHED_NO_MEMORY;
    kvs_free(allocator, r.steps);
    kvs_free(allocator, r.nodes);
    return status;
}
