#include "balance/planners/least_move/greedy.h"

#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/planners/least_move/drain.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/random.h"

/* The bounds in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* A step's net gain must be this fraction of the penalty that it takes off its source. Otherwise
 * overload could be passed round for ever. */
#define MIN_EFFICIENCY 0.02
/* A share that is cut to fit a target must be this fraction of the share that the source needs to
 * lose. Otherwise regions would be split into many tiny parts. */
#define MIN_SHARE_OF_NEED 0.05

enum {
    MAX_GREEDY_PASSES = 6,
    MAX_SPLITS_PER_NODE = 64, /* in one run of the stage, on average */
    /* A search that needs every node under the limit ends a pass once this many have no step. */
    MAX_STUCK_SOURCES = 12,
    WORK_PER_FILTERED_TARGET = 3,
    WORK_PER_REGION = 15,
    WORK_PER_TRIAL = 30,
    WORK_PER_NODE = 12
};

/* How many of the source's heaviest regions, and of the lightest legal targets, are tried. The
 * wider search runs only if the narrow one finds no step. */
typedef struct search_width {
    size_t regions, targets;
} search_width;
static const search_width search_widths[] = {{48, 12}, {1024, 64}};

/* The search for one step off one overloaded node. */
typedef struct step_choice {
    kvs_search *search;
    uint32_t source;
    unsigned critical;   /* the dimension in which the source is to lose load */
    size_t max_targets;  /* for each region */
    bool targets_sorted; /* for `critical`; only a move that is worth trying needs that */
    kvs_step step;       /* the best so far, for `share` of its region */
    double share;
    double ratio; /* its gain over its cost; 0 until there is a step */
} step_choice;

/* A transfer or a move of one region off the source, whose target is still to be chosen. */
typedef struct step_candidate {
    const kvs_region *region;
    kvs_step step;
    double load[KVS_DIMS]; /* what the step takes off the source, for the whole region */
    bool may_split;
    double needed;        /* the least share that gets the source under the limit, or else 1 */
    double jitter_factor; /* a random factor on its ratio, from the search's `jitter` */
} step_candidate;

static double penalty_change(const kvs_search *search, uint32_t n, const double *load, double share)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *node = &cluster->nodes.items[n];
    double change = 0;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double per_load = kvs_inverse_fair_share(cluster, node, dim);
        double over = node->load[dim] * per_load - search->limit;
        change += kvs_penalty(over + share * load[dim] * per_load) - kvs_penalty(over);
    }
    return change;
}

static double candidate_cost(const kvs_search *search, const step_candidate *candidate,
                             double share)
{
    double cost = candidate->step.op == KVSCHED_MOVE_REPLICA
                      ? kvs_move_cost(search, share * candidate->region->bytes)
                      : kvs_transfer_cost(search);
    return cost + (share < 1) * kvs_action_cost(search);
}

/* The penalty that the source loses. */
static double source_gain(const step_choice *choice, const step_candidate *candidate, double share)
{
    return -penalty_change(choice->search, choice->source, candidate->load, -share);
}

/* Checks the ceiling, the rules and the budget. */
static bool candidate_is_allowed(const step_choice *choice, const step_candidate *candidate,
                                 double share)
{
    const kvsched_plan *plan = choice->search->plan;
    kvs_region part = *candidate->region;
    kvs_region_scale(&part, share);
    return kvs_within_budget(plan, &part, candidate->step) &&
           kvs_step_peak(choice->search, &part, candidate->step) <= choice->search->ceiling &&
           kvs_rules_allow(plan, &part, candidate->step) &&
           (share == 1 || kvs_plan_can_apply(plan, kvs_split(candidate->step.region, share)));
}

/* A gain is a difference of penalties, so its rounding error grows with the two nodes' loads. A
 * step whose gain is only that error can seem to gain again when it is reversed, without end. */
static bool gain_is_significant(const kvs_search *search, kvs_step step, double gain)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    return gain > KVS_LOAD_EPSILON *
                      kvs_max(kvs_max_relative_load(cluster, &cluster->nodes.items[step.from]),
                              kvs_max_relative_load(cluster, &cluster->nodes.items[step.to]));
}

static void try_share(step_choice *choice, const step_candidate *candidate, double share)
{
    double gross_gain = source_gain(choice, candidate, share),
           cost = candidate_cost(choice->search, candidate, share);
    double gain =
        gross_gain - penalty_change(choice->search, candidate->step.to, candidate->load, share);
    choice->search->work += WORK_PER_TRIAL;
    if (gain * candidate->jitter_factor > choice->ratio * cost &&
        gain > MIN_EFFICIENCY * gross_gain && gain * choice->search->penalty_weight > cost &&
        gain_is_significant(choice->search, candidate->step, gain) &&
        candidate_is_allowed(choice, candidate, share)) {
        choice->step = candidate->step;
        choice->share = share;
        choice->ratio = gain * candidate->jitter_factor / cost;
    }
}

/* The largest share, up to `share`, that the target's disk and the budget leave room for. */
static double share_with_space(const kvsched_plan *plan, const step_candidate *candidate,
                               double share)
{
    const kvs_node *to = kvs_plan_node(plan, candidate->step.to);
    double space =
        fmin(to->byte_limit - to->bytes, (double)plan->options.max_bytes - plan->totals.bytes);
    bool fits =
        candidate->step.op != KVSCHED_MOVE_REPLICA || share * candidate->region->bytes <= space;
    return fits ? share : (space - 1) / (candidate->region->bytes + 1);
}

/* Tries the whole region, the share that the source needs to lose, and the share that fits. */
static void try_target(step_choice *choice, step_candidate *candidate, uint32_t to)
{
    const kvs_search *search = choice->search;
    candidate->step.to = to;
    try_share(choice, candidate, 1);
    if (!candidate->may_split)
        return;
    double fitting =
        kvs_share_that_fits(search, to, candidate->load, search->limit, candidate->needed);
    fitting = share_with_space(search->plan, candidate, fitting);
    if (candidate->needed < 1)
        try_share(choice, candidate, candidate->needed);
    if (fitting < candidate->needed && fitting > MIN_SHARE_OF_NEED * candidate->needed)
        try_share(choice, candidate, fitting);
    /* With no room anywhere, the best that a split can do is to make the two nodes equal. */
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *from = &cluster->nodes.items[choice->source],
                   *target = &cluster->nodes.items[to];
    unsigned dim = choice->critical;
    double equalising =
        (kvs_relative_load(cluster, from, dim) - kvs_relative_load(cluster, target, dim)) /
        (candidate->load[dim] * (kvs_inverse_fair_share(cluster, from, dim) +
                                 kvs_inverse_fair_share(cluster, target, dim)));
    if (equalising < candidate->needed && equalising > fitting &&
        equalising > MIN_SHARE_OF_NEED * candidate->needed)
        try_share(choice, candidate, equalising);
}

/* An upper bound on the candidate's ratio: what it would be if no target gained any penalty. */
static double ratio_bound(const step_choice *choice, const step_candidate *candidate)
{
    double whole = source_gain(choice, candidate, 1) / candidate_cost(choice->search, candidate, 1);
    double part = candidate->needed < 1
                      ? source_gain(choice, candidate, candidate->needed) /
                            candidate_cost(choice->search, candidate, candidate->needed)
                      : 0;
    return kvs_max(part, whole);
}

/* Whether the budget could pay for the smallest form of the candidate. */
static bool candidate_is_affordable(const kvsched_plan *plan, const step_candidate *candidate)
{
    kvs_region smallest = {.bytes = candidate->region->bytes *
                                    (candidate->may_split ? plan->min_split_share : 1)};
    return kvs_within_budget(plan, &smallest, candidate->step);
}

/* Tries the lightest legal targets, while one could beat the best step with a ratio of `bound`. */
static void try_move_targets(step_choice *choice, step_candidate *candidate, double bound)
{
    kvs_search *search = choice->search;
    const kvs_target *targets = search->targets.by_dimension[choice->critical];
    kvs_target_filter filter =
        kvs_target_filter_for(search->plan, candidate->region, choice->source);
    size_t at = 0;
    if (!choice->targets_sorted) {
        kvs_target_order_sort(&search->targets, search->plan, choice->critical);
        search->work += WORK_PER_NODE * (double)search->targets.count;
        choice->targets_sorted = true;
    }
    for (size_t tried = 0; tried < choice->max_targets && bound > choice->ratio; tried++, at++) {
        at = kvs_next_target(&filter, targets, search->targets.count, at);
        if (at == search->targets.count)
            break;
        try_target(choice, candidate, targets[at].node);
    }
    search->work += WORK_PER_FILTERED_TARGET * (double)at;
}

static void try_candidate(step_choice *choice, uint32_t index, kvsched_op op)
{
    kvs_search *search = choice->search;
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *source = &cluster->nodes.items[choice->source];
    step_candidate candidate = {&cluster->regions.items[index],
                                {.op = op, .region = index, .from = choice->source},
                                .needed = 1};
    candidate.may_split = candidate.region->splittable && search->plan->options.split;
    kvs_step_load(candidate.region, candidate.step, candidate.load);
    double shed = candidate.load[choice->critical] *
                  kvs_inverse_fair_share(cluster, source, choice->critical);
    double over =
        kvs_relative_load(cluster, source, choice->critical) - search->limit + KVS_SEARCH_MARGIN;
    /* The penalty rises steeply with the overload, so by that alone a node that is far over would
     * shed even its coldest regions, for next to no gain. */
    bool too_cold = shed <= search->min_step_load ||
                    shed * search->penalty_weight <= candidate_cost(search, &candidate, 1);
    if (too_cold || !candidate_is_affordable(search->plan, &candidate))
        return;
    if (candidate.may_split && over < shed * (1 - search->plan->min_split_share))
        candidate.needed = kvs_max(over / shed, search->plan->min_split_share);
    candidate.jitter_factor = 1 + search->jitter * kvs_random_real(&search->random);
    search->work += WORK_PER_TRIAL;
    double bound = ratio_bound(choice, &candidate);
    if (bound * search->penalty_weight <= 1)
        return;
    bound *= candidate.jitter_factor * (1 - KVS_SEARCH_MARGIN);
    for (unsigned slot = 0; op == KVSCHED_TRANSFER_LEADER && slot < candidate.region->replica_count;
         slot++)
        if (candidate.region->replicas[slot] != choice->source && bound > choice->ratio)
            try_target(choice, &candidate, candidate.region->replicas[slot]);
    if (op == KVSCHED_MOVE_REPLICA && bound > choice->ratio)
        try_move_targets(choice, &candidate, bound);
}

/* False if the region is no longer on the source, or can't leave it. */
static bool try_region(step_choice *choice, uint32_t index)
{
    const kvs_region *region = kvs_plan_region(choice->search->plan, index);
    choice->search->work += WORK_PER_REGION;
    if (region->pinned || index == choice->search->tabu_region ||
        !kvs_has_replica(region, choice->source))
        return false;
    if (region->leader == choice->source && region->replica_count > 1)
        try_candidate(choice, index, KVSCHED_TRANSFER_LEADER);
    if (!kvs_is_held_in_place(region))
        try_candidate(choice, index, KVSCHED_MOVE_REPLICA);
    return !kvs_is_held_in_place(region) || region->leader == choice->source;
}

static bool try_region_and_parts(step_choice *choice, uint32_t index)
{
    bool found = false;
    do
        found |= try_region(choice, index);
    while ((index = kvs_plan_region(choice->search->plan, index)->next_part));
    return found;
}

/* Tries the heaviest regions that the source had at the start, and then those that it has gained.
 */
static void try_regions(step_choice *choice, search_width width)
{
    kvs_search *search = choice->search;
    const kvsched_plan *plan = search->plan;
    uint32_t *departed = &search->sources[choice->source].departed[choice->critical];
    /* The index gives a load as a fraction of the cluster's. */
    double to_relative = plan->cluster->total_capacity[choice->critical] *
                         kvs_plan_node(plan, choice->source)->inverse_capacity[choice->critical];
    choice->max_targets = width.targets;
    for (size_t at = *departed, tried = 0; tried < width.regions; at++) {
        kvs_replica_list replicas = kvs_heaviest_replicas(&search->replica_index, choice->source,
                                                          choice->critical, at + width.regions);
        if (at >= replicas.count || replicas.items[at].load * to_relative < search->min_step_load)
            break;
        tried += try_region_and_parts(choice, replicas.items[at].region);
        *departed += !tried;
    }
    size_t gained = 0;
    for (uint32_t at = plan->last_incoming[choice->source];
         at != KVS_ABSENT && gained < width.regions; at = plan->records.items[at].previous_incoming)
        gained += try_region_and_parts(choice, plan->records.items[at].step.region);
}

static uint32_t most_overloaded_source(kvs_search *search)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    double highest = search->limit;
    uint32_t worst = KVS_ABSENT;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        double relative = kvs_max_relative_load(cluster, node);
        if (relative > highest && kvs_is_up(node) && !search->sources[n].exhausted)
            highest = relative, worst = n;
    }
    search->work += WORK_PER_NODE * (double)cluster->nodes.count;
    return worst;
}

/* Tries the source's worst dimension, and then any other in which it is over the limit. */
static kvsched_status offload_source(kvs_search *search, uint32_t source)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *node = &cluster->nodes.items[source];
    step_choice choice = {.search = search, .source = source};
    unsigned worst = kvs_dominant_dimension(cluster, node);
    for (unsigned turn = 0; turn < cluster->dims; turn++) {
        choice.critical = (worst + turn) % cluster->dims;
        if (kvs_relative_load(cluster, node, choice.critical) <= search->limit)
            continue;
        choice.targets_sorted = false;
        for (size_t i = 0; i < KVS_COUNT(search_widths); i++) {
            try_regions(&choice, search_widths[i]);
            if (choice.ratio > 0)
                return kvs_push_share(search, choice.step, choice.share,
                                      kvs_load_reason(source, choice.critical));
        }
    }
    search->sources[source].exhausted = true;
    return KVSCHED_OK;
}

static kvsched_status offload_nodes(kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    uint32_t nodes = kvs_plan_node_count(plan), source;
    uint64_t max_splits = plan->totals.splits + (uint64_t)MAX_SPLITS_PER_NODE * nodes;
    size_t steps_before = SIZE_MAX;
    /* A node that had no step may have one after others have made theirs. */
    for (int pass = 0; pass < MAX_GREEDY_PASSES && plan->records.count != steps_before; pass++) {
        steps_before = plan->records.count;
        memset(search->sources, 0, nodes * sizeof *search->sources);
        uint32_t patience = search->all_or_nothing ? MAX_STUCK_SOURCES : nodes;
        while (patience && search->work < search->work_limit && plan->totals.splits < max_splits &&
               (source = most_overloaded_source(search)) != KVS_ABSENT) {
            KVS_TRY(offload_source(search, source));
            patience -= search->sources[source].exhausted;
        }
    }
    return KVSCHED_OK;
}

kvsched_status kvs_greedy_complete(kvs_search *search)
{
    KVS_TRY(kvs_drain(search, false));
    KVS_TRY(offload_nodes(search));
    if (!kvs_cluster_draining_replicas(search->plan->cluster))
        return KVSCHED_OK;
    /* Emptying a draining node matters more than the ceiling. */
    KVS_TRY(kvs_drain(search, true));
    return offload_nodes(search);
}
