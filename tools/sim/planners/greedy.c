#include "sim/planners/greedy.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A move must leave its target this fraction below the source's score, so that rounding errors
 * can't send a replica back and forth. The value is arbitrary. */
#define SCORE_MARGIN 1e-9

/* In a round each replica is tried once. This arbitrary bound stops 2d-iso's schedulers, which
 * could undo each other's work for ever. */
enum {
    MAX_ROUNDS = 8
};

typedef struct replica {
    double score; /* what it adds to its node's score */
    size_t region;
} replica;

typedef struct scored_node {
    uint64_t id;
    size_t index; /* in the cluster */
    double
        score; /* the weighted sum of its loads over its fair shares; infinite if it is draining */
    double per_load[KVSCHED_MAX_DIMENSIONS]; /* what a unit of load adds to the score */
    bool up;
    replica *next, *end; /* those not yet tried, hottest first */
} scored_node;

typedef struct scheduler {
    kvsched_plan *plan;
    const kvsched_cluster *cluster;
    double weights[KVSCHED_MAX_DIMENSIONS];
    const char *score_name; /* what the weights select, for the reasons */
    double limit;           /* a node with a higher score sheds load */
    scored_node *nodes;     /* in order of id */
    scored_node **by_score; /* lowest first */
    size_t count;
    replica *replicas; /* the storage of all the nodes' lists */
} scheduler;

static double score_of(const scored_node *node, const double *load)
{
    double score = 0;
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        score += load[dim] * node->per_load[dim];
    return score;
}

static int id_order(const void *left, const void *right)
{
    uint64_t a = ((const scored_node *)left)->id, b = ((const scored_node *)right)->id;
    return (a > b) - (a < b);
}

static int hottest_first(const void *left, const void *right)
{
    const replica *a = left, *b = right;
    return a->score != b->score ? (a->score < b->score) * 2 - 1 : (a->region > b->region) * 2 - 1;
}

static scored_node *find_node(const scheduler *s, uint64_t id)
{
    return bsearch(&(scored_node){.id = id}, s->nodes, s->count, sizeof *s->nodes, id_order);
}

/* Reads every node's score afresh. Few change at a time, so an insertion sort is quick. */
static void rank_nodes(scheduler *s)
{
    for (size_t i = 0; i < s->count; i++) {
        scored_node *scored = s->by_score[i];
        kvsched_node node;
        kvsched_cluster_node(s->cluster, scored->index, &node, sizeof node);
        scored->up = node.state == KVSCHED_NODE_UP;
        for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
            scored->per_load[dim] =
                node.fair_share[dim] > 0 ? s->weights[dim] / node.fair_share[dim] : 0;
        scored->score =
            node.state == KVSCHED_NODE_DRAINING ? INFINITY : score_of(scored, node.load);
        size_t at = i;
        for (; at && s->by_score[at - 1]->score > scored->score; at--)
            s->by_score[at] = s->by_score[at - 1];
        s->by_score[at] = scored;
    }
}

static void list_replicas(scheduler *s)
{
    replica *free_entry = s->replicas;
    kvsched_region region;
    rank_nodes(s);
    for (scored_node *scored = s->nodes; scored < s->nodes + s->count; scored++) {
        kvsched_node node;
        kvsched_cluster_node(s->cluster, scored->index, &node, sizeof node);
        scored->next = scored->end = free_entry;
        free_entry += node.replica_count;
    }
    for (size_t r = 0; kvsched_cluster_region(s->cluster, r, &region, sizeof region); r++)
        for (uint32_t slot = 0; slot < region.replica_count; slot++) {
            scored_node *scored = find_node(s, region.replicas[slot]);
            double score = score_of(scored, scored->id == region.leader ? region.leader_load
                                                                        : region.follower_load);
            if (scored->score > s->limit && (score > 0 || !scored->up))
                *scored->end++ = (replica){score, r};
        }
    for (scored_node *scored = s->nodes; scored < s->nodes + s->count; scored++)
        qsort(scored->next, (size_t)(scored->end - scored->next), sizeof *scored->next,
              hottest_first);
}

/* Tries the move on each node, lowest first, that it would leave with a score under `max_score`. */
static kvsched_status move_to_lowest(const scheduler *s, const scored_node *source,
                                     kvsched_action action, const double *load, double max_score)
{
    for (size_t i = 0; i < s->count && s->by_score[i]->score < max_score; i++) {
        const scored_node *target = s->by_score[i];
        double added = score_of(target, load);
        if (!target->up || (source->up && added <= 0) || target->score + added >= max_score)
            continue;
        action.to = target->id;
        kvsched_status status = kvsched_plan_add(s->plan, &action, NULL);
        if (status != KVSCHED_REFUSED)
            return status == KVSCHED_LIMIT ? KVSCHED_REFUSED : status;
    }
    return KVSCHED_REFUSED;
}

/* An action off the source, with its reason, whose kind, region and target are still to be set. */
static kvsched_action action_from(const scheduler *s, const scored_node *source)
{
    kvsched_action action = {sizeof action, .from = source->id};
    if (source->up)
        snprintf(action.reason, sizeof action.reason,
                 "node %" PRIu64 " is %.1f%% over its share of %.40s", source->id,
                 100 * (source->score - 1), s->score_name);
    else
        snprintf(action.reason, sizeof action.reason, "node %" PRIu64 " is draining", source->id);
    return action;
}

static kvsched_status migrate(const scheduler *s, const scored_node *source, kvsched_action action,
                              size_t index)
{
    kvsched_region region;
    kvsched_cluster_region(s->cluster, index, &region, sizeof region);
    action.op = KVSCHED_TRANSFER_LEADER;
    action.region = region.id;
    bool leads = region.leader == source->id;
    double lead_only[KVSCHED_MAX_DIMENSIONS];
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        lead_only[dim] = region.leader_load[dim] - region.follower_load[dim];
    /* A transfer must leave its target within the limit: a move can reach lower nodes. */
    for (uint32_t slot = 0; leads && slot < region.replica_count; slot++) {
        const scored_node *target = find_node(s, action.to = region.replicas[slot]);
        double added = score_of(target, lead_only);
        if (added <= 0 || target->score + added > s->limit)
            continue;
        kvsched_status status = kvsched_plan_add(s->plan, &action, NULL);
        if (status != KVSCHED_REFUSED && (source->up || status != KVSCHED_OK))
            return status;
        leads = status != KVSCHED_OK;
    }
    action.op = KVSCHED_MOVE_REPLICA;
    return move_to_lowest(s, source, action, leads ? region.leader_load : region.follower_load,
                          source->score * (1 - SCORE_MARGIN));
}

/* One migration; KVSCHED_REFUSED if none is left in this round. */
static kvsched_status migrate_one(scheduler *s)
{
    rank_nodes(s);
    for (size_t i = s->count; i-- > 0 && s->by_score[i]->score > s->limit;) {
        scored_node *source = s->by_score[i];
        if (source->next == source->end)
            continue;
        kvsched_action action = action_from(s, source);
        while (source->next < source->end) {
            kvsched_status status = migrate(s, source, action, source->next++->region);
            if (status != KVSCHED_REFUSED)
                return status;
        }
    }
    return KVSCHED_REFUSED;
}

static bool start_scheduler(scheduler *s, kvsched_plan *plan, double tolerance)
{
    kvsched_cluster_summary summary;
    kvsched_node node;
    size_t replicas = 1;
    s->plan = plan, s->cluster = kvsched_plan_cluster(plan), s->limit = 1 + tolerance;
    kvsched_cluster_summarize(s->cluster, &summary, sizeof summary);
    s->count = summary.node_count;
    s->nodes = calloc(s->count, sizeof *s->nodes);
    s->by_score = calloc(s->count, sizeof(scored_node *));
    if (!s->nodes || !s->by_score)
        return false;
    for (size_t n = 0; n < s->count; n++) {
        kvsched_cluster_node(s->cluster, n, &node, sizeof node);
        s->nodes[n] = (scored_node){.id = node.id, .index = n};
        s->by_score[n] = &s->nodes[n];
        replicas += node.replica_count;
    }
    qsort(s->nodes, s->count, sizeof *s->nodes, id_order);
    s->replicas = calloc(replicas, sizeof *s->replicas);
    return s->replicas;
}

static kvsched_status run_rounds(scheduler *schedulers, size_t count)
{
    size_t migrations = 1;
    for (int round = 0; round < MAX_ROUNDS && migrations; round++) {
        migrations = 0;
        for (size_t i = 0; i < count; i++)
            list_replicas(&schedulers[i]);
        for (size_t turn = 0, idle = 0; idle < count; turn++) {
            kvsched_status status = migrate_one(&schedulers[turn % count]);
            if (status != KVSCHED_OK && status != KVSCHED_REFUSED)
                return status;
            idle = status == KVSCHED_OK ? 0 : idle + 1;
            migrations += status == KVSCHED_OK;
        }
    }
    return KVSCHED_OK;
}

typedef enum scoring {
    SCORE_FIRST,
    SCORE_SECOND,
    SCORE_EACH,
    SCORE_MEAN
} scoring;

/* Sets the weights, and returns how many schedulers there are. */
static size_t assign_weights(scheduler *schedulers, scoring how, const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    size_t dims = summary.dimension_count;
    if (how == SCORE_MEAN) {
        for (size_t dim = 0; dim < dims; dim++)
            schedulers->weights[dim] = 1 / (double)dims;
        schedulers->score_name = "all dimensions, on average";
        return 1;
    }
    size_t count = how == SCORE_EACH ? dims : 1, first_dim = how == SCORE_SECOND && dims > 1;
    for (size_t i = 0; i < count; i++) {
        schedulers[i].weights[first_dim + i] = 1;
        schedulers[i].score_name = summary.dimensions[first_dim + i];
    }
    return count;
}

static kvsched_status plan_greedily(void *how, kvsched_plan *plan,
                                    const kvsched_plan_options *options, kvsched_error *error)
{
    (void)error;
    scheduler schedulers[KVSCHED_MAX_DIMENSIONS] = {0};
    size_t count = assign_weights(schedulers, *(const scoring *)how, kvsched_plan_cluster(plan));
    bool started = true;
    for (size_t i = 0; i < count && started; i++)
        started = start_scheduler(&schedulers[i], plan, options->tolerance);
    kvsched_status status = started ? run_rounds(schedulers, count) : KVSCHED_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        free(schedulers[i].nodes);
        free(schedulers[i].by_score);
        free(schedulers[i].replicas);
    }
    return status;
}

static const scoring first_dimension = SCORE_FIRST, second_dimension = SCORE_SECOND,
                     each_dimension = SCORE_EACH, mean_of_dimensions = SCORE_MEAN;

const kvsched_planner sim_1d_cpu_planner = {sizeof(kvsched_planner), "1d-cpu", plan_greedily, NULL,
                                            (void *)&first_dimension};
const kvsched_planner sim_1d_io_planner = {sizeof(kvsched_planner), "1d-io", plan_greedily, NULL,
                                           (void *)&second_dimension};
const kvsched_planner sim_2d_iso_planner = {sizeof(kvsched_planner), "2d-iso", plan_greedily, NULL,
                                            (void *)&each_dimension};
const kvsched_planner sim_2d_wtd_planner = {sizeof(kvsched_planner), "2d-wtd", plan_greedily, NULL,
                                            (void *)&mean_of_dimensions};
