/* The greedy stage: the worst node takes the step that removes the most penalty for its price,
 * among transfers and moves of whole regions and of the share that is needed or that fits. */
#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"
#include "core/random.h"

/* A step must keep this part of what it takes off its source, or overload would circle for ever. */
#define LEAST_EFFICIENCY 0.02
/* A share that a target limits must do this much of what is needed, or splits would crumble. */
#define LEAST_SHARE_OF_NEED 0.05

enum {
    MOST_TARGETS = 64,
    WORK_PER_TRIAL = 30,
    WORK_PER_NODE = 12
};

/* The search looks at a few heavy regions and light targets, and further only if that fails. */
typedef struct reach {
    size_t regions, targets;
} reach;
static const reach reaches[] = {{48, 12}, {1024, MOST_TARGETS}};

typedef struct shortlist {
    struct {
        double rank;
        uint32_t node;
    } items[MOST_TARGETS];
    size_t count;
} shortlist;

typedef struct choice {
    kvs_search *search;
    uint32_t source;
    unsigned critical;
    shortlist
        targets[2]; /* from other zones, and from the source's, which may be all that's legal */
    kvs_step step;
    double share, ratio;
} choice;

/* One region's way off the source, by transfer or by move. */
typedef struct option {
    const kvs_region *region;
    kvs_step step;
    double load[KVS_DIMS];
    double needed; /* the share that gets the source under the limit; 1 if it can't be split */
    double luck;
} option;

static double penalty_change(const kvs_search *search, uint32_t n, const double *load, double share)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *node = &cluster->nodes.items[n];
    double change = 0;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double scale = kvs_inverse_fair_share(cluster, node, dim);
        double over = node->load[dim] * scale - search->limit;
        change += kvs_penalty(over + share * load[dim] * scale) - kvs_penalty(over);
    }
    return change;
}

static double price_of(const kvs_search *search, const option *o, double share)
{
    double price = o->step.op == KVSCHED_MOVE_REPLICA
                       ? kvs_move_price(search, share * o->region->bytes)
                       : kvs_transfer_price(search);
    return price + (share < 1) * kvs_action_price(search);
}

static double relief_of(const choice *c, const option *o, double share)
{
    return -penalty_change(c->search, c->source, o->load, -share);
}

static bool allowed(const choice *c, const option *o, double share)
{
    kvsched_plan *plan = c->search->plan;
    kvs_region part = *o->region;
    kvs_region_scale(&part, share);
    if (kvs_step_peak(c->search, &part, o->step) > c->search->ceiling ||
        !kvs_rules_allow(plan, &part, o->step) ||
        (share < 1 && !kvs_plan_can_apply(plan, kvs_split(o->step.region, share))))
        return false;
    bool affordable = kvs_within_budget(plan, &part, o->step);
    plan->budget_exhausted |= !affordable;
    return affordable;
}

static void try_share(choice *c, const option *o, double share)
{
    double relief = relief_of(c, o, share), price = price_of(c->search, o, share);
    double gain = relief - penalty_change(c->search, o->step.to, o->load, share);
    c->search->work += WORK_PER_TRIAL;
    if (gain * o->luck > c->ratio * price && gain > LEAST_EFFICIENCY * relief &&
        gain * c->search->worth > price && allowed(c, o, share)) {
        c->step = o->step;
        c->share = share;
        c->ratio = gain * o->luck / price;
    }
}

/* The largest share, up to `share`, that the target's disk and the budget leave room for. */
static double share_with_space(const kvsched_plan *plan, const option *o, double share)
{
    const kvs_node *to = kvs_plan_node(plan, o->step.to);
    double space =
        fmin(to->byte_limit - to->bytes, (double)plan->options.max_bytes - plan->totals.bytes);
    bool fits = o->step.op != KVSCHED_MOVE_REPLICA || share * o->region->bytes <= space;
    return fits ? share : (space - 1) / (o->region->bytes + 1);
}

static void try_target(choice *c, option *o, uint32_t to)
{
    const kvs_search *search = c->search;
    o->step.to = to;
    try_share(c, o, 1);
    if (!o->region->splittable || !search->plan->options.split)
        return;
    double fitting = kvs_share_that_fits(search, to, o->load, search->limit, o->needed);
    fitting = share_with_space(search->plan, o, fitting);
    if (o->needed < 1)
        try_share(c, o, o->needed);
    if (fitting < o->needed && fitting > LEAST_SHARE_OF_NEED * o->needed)
        try_share(c, o, fitting);
    /* With no room anywhere, the best that a split can do is to level the two nodes. */
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *from = &cluster->nodes.items[c->source], *target = &cluster->nodes.items[to];
    unsigned dim = c->critical;
    double level =
        (kvs_relative_load(cluster, from, dim) - kvs_relative_load(cluster, target, dim)) /
        (o->load[dim] * (kvs_inverse_fair_share(cluster, from, dim) +
                         kvs_inverse_fair_share(cluster, target, dim)));
    if (level < o->needed && level > fitting && level > LEAST_SHARE_OF_NEED * o->needed)
        try_share(c, o, level);
}

/* The ratio that the option would have with a target that it does no harm. */
static double best_hope(const choice *c, const option *o)
{
    double whole = relief_of(c, o, 1) / price_of(c->search, o, 1);
    double part =
        o->needed < 1 ? relief_of(c, o, o->needed) / price_of(c->search, o, o->needed) : 0;
    return part > whole ? part : whole;
}

static void try_option(choice *c, uint32_t index, kvsched_op op)
{
    kvs_search *search = c->search;
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *source = &cluster->nodes.items[c->source];
    option o = {&cluster->regions.items[index], {op, index, c->source, 0, 0}, .needed = 1};
    kvs_step_load(o.region, o.step, o.load);
    double shed = o.load[c->critical] * kvs_inverse_fair_share(cluster, source, c->critical);
    double over = kvs_relative_load(cluster, source, c->critical) - search->limit + KVS_MARGIN;
    if (shed <= search->least_load)
        return;
    if (over < shed && o.region->splittable && search->plan->options.split)
        o.needed = over / shed;
    o.luck = 1 + search->jitter * kvs_random_real(&search->random);
    search->work += WORK_PER_TRIAL;
    double hope = best_hope(c, &o);
    if (hope * search->worth <= 1)
        return;
    hope *= o.luck * (1 - KVS_MARGIN);
    for (unsigned slot = 0; op == KVSCHED_TRANSFER_LEADER && slot < o.region->replica_count; slot++)
        if (o.region->replicas[slot] != c->source && hope > c->ratio)
            try_target(c, &o, o.region->replicas[slot]);
    for (size_t i = 0; op == KVSCHED_MOVE_REPLICA && i < MOST_TARGETS && hope > c->ratio; i++)
        for (const shortlist *list = c->targets; list < c->targets + 2; list++)
            if (i < list->count && !kvs_has_replica(o.region, list->items[i].node))
                try_target(c, &o, list->items[i].node);
}

/* False if the region is no longer on the source, or can't leave it. */
static bool try_region(choice *c, uint32_t index)
{
    const kvs_region *region = kvs_plan_region(c->search->plan, index);
    if (region->pinned || index == c->search->held || !kvs_has_replica(region, c->source))
        return false;
    if (region->leader == c->source && region->replica_count > 1)
        try_option(c, index, KVSCHED_TRANSFER_LEADER);
    if (!region->degraded)
        try_option(c, index, KVSCHED_MOVE_REPLICA);
    return !region->degraded || region->leader == c->source;
}

static bool try_region_and_parts(choice *c, uint32_t index)
{
    bool found = false;
    do
        found |= try_region(c, index);
    while ((index = kvs_plan_region(c->search->plan, index)->next_part));
    return found;
}

static void list_targets(choice *c, size_t most)
{
    const kvsched_cluster *cluster = c->search->plan->cluster;
    uint32_t own_zone = cluster->nodes.items[c->source].zone;
    c->targets[0].count = c->targets[1].count = 0;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        if (!kvs_is_up(node) || n == c->source || node->bytes >= node->byte_limit)
            continue;
        shortlist *list = &c->targets[node->zone == own_zone];
        double rank =
            kvs_relative_load(cluster, node, c->critical) + kvs_max_relative_load(cluster, node);
        if (list->count == most && rank >= list->items[most - 1].rank)
            continue;
        size_t at = list->count < most ? list->count++ : most - 1;
        for (; at && list->items[at - 1].rank > rank; at--)
            list->items[at] = list->items[at - 1];
        list->items[at].rank = rank;
        list->items[at].node = n;
    }
    c->search->work += WORK_PER_NODE * (double)cluster->nodes.count;
}

static void look_within(choice *c, reach within)
{
    kvs_search *search = c->search;
    const kvsched_plan *plan = search->plan;
    uint32_t *departed = &search->sources[c->source].departed[c->critical];
    list_targets(c, within.targets);
    for (size_t at = *departed, tried = 0; tried < within.regions; at++) {
        kvs_replica_list ranking = kvs_heaviest_replicas(&search->replica_index, c->source,
                                                         c->critical, at + within.regions);
        if (at >= ranking.count)
            break;
        tried += try_region_and_parts(c, ranking.items[at].region);
        *departed += !tried;
    }
    size_t arrivals = 0;
    for (uint32_t at = plan->last_incoming[c->source];
         at != KVS_ABSENT && arrivals < within.regions;
         at = plan->records.items[at].previous_incoming)
        arrivals += try_region_and_parts(c, plan->records.items[at].step.region);
}

static uint32_t worst_open_source(kvs_search *search)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    double highest = search->limit;
    uint32_t worst = KVS_ABSENT;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        double level = kvs_max_relative_load(cluster, node);
        if (level > highest && kvs_is_up(node) && !search->sources[n].exhausted)
            highest = level, worst = n;
    }
    search->work += WORK_PER_NODE * (double)cluster->nodes.count;
    return worst;
}

/* Tries the source's worst dimension, and then any other in which it is over the limit. */
static kvsched_status relieve_source(kvs_search *search, uint32_t source)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *node = &cluster->nodes.items[source];
    choice c = {.search = search, .source = source};
    unsigned worst = kvs_dominant_dimension(cluster, node);
    for (unsigned turn = 0; turn < cluster->dims; turn++) {
        c.critical = (worst + turn) % cluster->dims;
        if (kvs_relative_load(cluster, node, c.critical) <= search->limit)
            continue;
        for (size_t i = 0; i < KVS_COUNT(reaches); i++) {
            look_within(&c, reaches[i]);
            if (c.ratio > 0)
                return kvs_push_share(search, c.step, c.share);
        }
    }
    search->sources[source].exhausted = true;
    return KVSCHED_OK;
}

kvsched_status kvs_relieve(kvs_search *search)
{
    enum {
        MOST_PASSES = 6,
        MOST_SPLITS_PER_NODE = 64
    };
    const kvsched_plan *plan = search->plan;
    uint32_t nodes = kvs_plan_node_count(plan), source;
    uint64_t most_splits = plan->totals.splits + (uint64_t)MOST_SPLITS_PER_NODE * nodes;
    size_t steps_before = SIZE_MAX;
    /* A node that had no step may have one after others have made theirs. */
    for (int pass = 0; pass < MOST_PASSES && plan->records.count != steps_before; pass++) {
        steps_before = plan->records.count;
        memset(search->sources, 0, nodes * sizeof *search->sources);
        while (plan->totals.splits < most_splits &&
               (source = worst_open_source(search)) != KVS_ABSENT)
            KVS_TRY(relieve_source(search, source));
    }
    return KVSCHED_OK;
}
