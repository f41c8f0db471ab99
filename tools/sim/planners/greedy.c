/* The Libra paper's baselines (section II-C). Each gives every node one score, and sends the
 * hottest region of the highest node to the lowest. 1d-cpu and 1d-io score one dimension, 2d-wtd
 * their mean, and 2d-iso runs one scheduler for each dimension, blind to the others. As `libra`
 * does, they try a leader transfer before a move. They never split. */
#include <libkvsched.h>
#include <math.h>
#include <stdlib.h>

/* In a round each replica is tried once. 2d-iso's schedulers could go on for ever. */
enum {
    MOST_ROUNDS = 8
};

typedef struct replica {
    double heat;
    size_t region;
} replica;

typedef struct member {
    uint64_t id;
    size_t index;
    double score, per_load[KVSCHED_MAX_DIMENSIONS];
    bool up;
    replica *next, *end; /* those not yet tried, hottest first */
} member;

typedef struct scheduler {
    kvsched_plan *plan;
    const kvsched_cluster *cluster;
    double weights[KVSCHED_MAX_DIMENSIONS], limit;
    member *members; /* in order of id */
    member **by_score;
    size_t count;
    replica *replicas;
} scheduler;

static double score_of(const member *node, const double *load)
{
    double score = 0;
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        score += load[dim] * node->per_load[dim];
    return score;
}

static int id_order(const void *left, const void *right)
{
    uint64_t a = ((const member *)left)->id, b = ((const member *)right)->id;
    return (a > b) - (a < b);
}

static int heat_order(const void *left, const void *right)
{
    const replica *a = left, *b = right;
    return a->heat != b->heat ? (a->heat < b->heat) * 2 - 1 : (a->region > b->region) * 2 - 1;
}

static member *member_of(const scheduler *s, uint64_t id)
{
    return bsearch(&(member){.id = id}, s->members, s->count, sizeof *s->members, id_order);
}

/* Reads every node's score afresh. Few change at a time, so an insertion sort is quick. */
static void rank_members(scheduler *s)
{
    for (size_t i = 0; i < s->count; i++) {
        member *m = s->by_score[i];
        kvsched_node node;
        kvsched_cluster_node(s->cluster, m->index, &node, sizeof node);
        m->up = node.state == KVSCHED_NODE_UP;
        for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
            m->per_load[dim] =
                node.fair_share[dim] > 0 ? s->weights[dim] / node.fair_share[dim] : 0;
        m->score = node.state == KVSCHED_NODE_DRAINING ? INFINITY : score_of(m, node.load);
        size_t at = i;
        for (; at && s->by_score[at - 1]->score > m->score; at--)
            s->by_score[at] = s->by_score[at - 1];
        s->by_score[at] = m;
    }
}

static void list_replicas(scheduler *s)
{
    replica *free_entry = s->replicas;
    kvsched_region region;
    rank_members(s);
    for (member *m = s->members; m < s->members + s->count; m++) {
        kvsched_node node;
        kvsched_cluster_node(s->cluster, m->index, &node, sizeof node);
        m->next = m->end = free_entry;
        free_entry += node.replica_count;
    }
    for (size_t r = 0; kvsched_cluster_region(s->cluster, r, &region, sizeof region); r++)
        for (uint32_t slot = 0; slot < region.replica_count; slot++) {
            member *m = member_of(s, region.replicas[slot]);
            double heat =
                score_of(m, m->id == region.leader ? region.leader_load : region.follower_load);
            if (m->score > s->limit && (heat > 0 || !m->up))
                *m->end++ = (replica){heat, r};
        }
    for (member *m = s->members; m < s->members + s->count; m++)
        qsort(m->next, (size_t)(m->end - m->next), sizeof *m->next, heat_order);
}

/* Offers the load to each node from the lowest up, while that would leave it below the source. */
static kvsched_status offer(const scheduler *s, const member *source, kvsched_action action,
                            const double *load, double most)
{
    for (size_t i = 0; i < s->count && s->by_score[i]->score < most; i++) {
        const member *target = s->by_score[i];
        double added = score_of(target, load);
        if (!target->up || (source->up && added <= 0) || target->score + added >= most)
            continue;
        action.to = target->id;
        kvsched_status status = kvsched_plan_add(s->plan, &action, NULL);
        if (status != KVSCHED_REFUSED)
            return status == KVSCHED_LIMIT ? KVSCHED_REFUSED : status;
    }
    return KVSCHED_REFUSED;
}

static kvsched_status migrate(const scheduler *s, const member *source, size_t index)
{
    kvsched_region region;
    kvsched_cluster_region(s->cluster, index, &region, sizeof region);
    kvsched_action action = {sizeof action, KVSCHED_TRANSFER_LEADER, .region = region.id,
                             .from = source->id};
    bool leads = region.leader == source->id;
    double lead_only[KVSCHED_MAX_DIMENSIONS];
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        lead_only[dim] = region.leader_load[dim] - region.follower_load[dim];
    /* A transfer must leave its target within the limit: a move can reach lower nodes. */
    for (uint32_t slot = 0; leads && slot < region.replica_count; slot++) {
        const member *target = member_of(s, action.to = region.replicas[slot]);
        double added = score_of(target, lead_only);
        if (added <= 0 || target->score + added > s->limit)
            continue;
        kvsched_status status = kvsched_plan_add(s->plan, &action, NULL);
        if (status != KVSCHED_REFUSED && (source->up || status != KVSCHED_OK))
            return status;
        leads = status != KVSCHED_OK;
    }
    action.op = KVSCHED_MOVE_REPLICA;
    return offer(s, source, action, leads ? region.leader_load : region.follower_load,
                 source->score * (1 - 1e-9));
}

/* One migration; KVSCHED_REFUSED if none is left in this round. */
static kvsched_status take_turn(scheduler *s)
{
    rank_members(s);
    for (size_t i = s->count; i-- > 0 && s->by_score[i]->score > s->limit;)
        for (member *source = s->by_score[i]; source->next < source->end;) {
            kvsched_status status = migrate(s, source, source->next++->region);
            if (status != KVSCHED_REFUSED)
                return status;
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
    s->members = calloc(s->count, sizeof *s->members);
    s->by_score = calloc(s->count, sizeof(member *));
    if (!s->members || !s->by_score)
        return false;
    for (size_t n = 0; n < s->count; n++) {
        kvsched_cluster_node(s->cluster, n, &node, sizeof node);
        s->members[n] = (member){.id = node.id, .index = n};
        s->by_score[n] = &s->members[n];
        replicas += node.replica_count;
    }
    qsort(s->members, s->count, sizeof *s->members, id_order);
    s->replicas = calloc(replicas, sizeof *s->replicas);
    return s->replicas;
}

static kvsched_status run_rounds(scheduler *schedulers, size_t count)
{
    size_t migrations = 1;
    for (int round = 0; round < MOST_ROUNDS && migrations; round++) {
        migrations = 0;
        for (size_t i = 0; i < count; i++)
            list_replicas(&schedulers[i]);
        for (size_t turn = 0, idle = 0; idle < count; turn++) {
            kvsched_status status = take_turn(&schedulers[turn % count]);
            if (status != KVSCHED_OK && status != KVSCHED_REFUSED)
                return status;
            idle = status == KVSCHED_OK ? 0 : idle + 1;
            migrations += status == KVSCHED_OK;
        }
    }
    return KVSCHED_OK;
}

typedef enum scoring {
    FIRST,
    SECOND,
    EACH,
    MEAN
} scoring;

/* Sets the weights, and returns how many schedulers there are. */
static size_t assign_weights(scheduler *schedulers, scoring how, const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    size_t dims = summary.dimension_count;
    if (how == FIRST || how == SECOND)
        schedulers->weights[how == SECOND && dims > 1] = 1;
    for (size_t dim = 0; dim < dims && how == MEAN; dim++)
        schedulers->weights[dim] = 1 / (double)dims;
    for (size_t dim = 0; dim < dims && how == EACH; dim++)
        schedulers[dim].weights[dim] = 1;
    return how == EACH ? dims : 1;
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
        free(schedulers[i].members);
        free(schedulers[i].by_score);
        free(schedulers[i].replicas);
    }
    return status;
}

#define BASELINE(name, how)                                            \
    {                                                                  \
        sizeof(kvsched_planner), name, plan_greedily, NULL, &(scoring) \
        {                                                              \
            how                                                        \
        }                                                              \
    }
const kvsched_planner sim_1d_cpu_planner = BASELINE("1d-cpu", FIRST);
const kvsched_planner sim_1d_io_planner = BASELINE("1d-io", SECOND);
const kvsched_planner sim_2d_iso_planner = BASELINE("2d-iso", EACH);
const kvsched_planner sim_2d_wtd_planner = BASELINE("2d-wtd", MEAN);
