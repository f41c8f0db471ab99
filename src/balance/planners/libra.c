#include "balance/planners/libra.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/budget_fallback.h"
#include "core/error.h"

/* The benefit threshold (section III-B): a region lighter than this fraction of a fair share isn't
 * migrated. */
#define BENEFIT_THRESHOLD (1.0 / 500)
/* A part is cut this fraction under lambda/2, so that rounding errors can't put it over. The value
 * is arbitrary. */
#define PART_MARGIN 1e-9

enum {
    /* The planner gives up after serving this many sources for each node with no fall in overload.
     * The value is heuristic. */
    PATIENCE_PER_NODE = 16
};

typedef struct candidate {
    double load; /* in the critical dimension, as a fraction of the source's fair share */
    uint32_t region;
} candidate;

typedef struct libra {
    kvsched_plan *plan;
    double lambda;                   /* the paper's name for the tolerance */
    kvs_replica_index replica_index; /* of the cluster before any step */
    KVS_ARRAY(candidate) queue;      /* the source's regions, heaviest first */
    bool *exhausted;                 /* for each node, whether it had no migration in this pass */
    uint32_t source;                 /* the node that is being unloaded */
    unsigned critical;               /* the dimension in which it is */
} libra;

static double node_relative_load(const libra *l, uint32_t node, unsigned dim)
{
    return kvs_relative_load(l->plan->cluster, kvs_plan_node(l->plan, node), dim);
}

/* A load as a fraction of the source's fair share: the paper's alpha' or beta'. */
static double normalised(const libra *l, const double *load, unsigned dim)
{
    return load[dim] *
           kvs_inverse_fair_share(l->plan->cluster, kvs_plan_node(l->plan, l->source), dim);
}

static double largest_other(const libra *l, const double *load)
{
    double largest = 0;
    for (unsigned dim = 0; dim < l->plan->cluster->dims; dim++)
        largest = dim == l->critical ? largest : fmax(largest, normalised(l, load, dim));
    return largest;
}

/* The interference constraint and the benefit threshold. A tie passes the first, or a load that is
 * the same in both dimensions could never move. */
static bool worth_migrating(const libra *l, const double *load)
{
    double critical = normalised(l, load, l->critical);
    return largest_other(l, load) <= critical * (1 + KVS_LOAD_EPSILON) &&
           critical > BENEFIT_THRESHOLD;
}

/* The load constraint and, for a region above lambda/2, that the gap between the destination's
 * dimensions doesn't grow. */
static bool destination_accepts(const libra *l, uint32_t to, const double *load)
{
    const kvs_node *node = kvs_plan_node(l->plan, to);
    double low[2] = {INFINITY, INFINITY}, high[2] = {0, 0}, critical_after = 0;
    for (unsigned dim = 0; dim < l->plan->cluster->dims; dim++) {
        double per_load = kvs_inverse_fair_share(l->plan->cluster, node, dim);
        double relative[2] = {node->load[dim] * per_load, (node->load[dim] + load[dim]) * per_load};
        for (int after = 0; after < 2 && per_load > 0; after++) {
            low[after] = fmin(low[after], relative[after]);
            high[after] = fmax(high[after], relative[after]);
        }
        critical_after = dim == l->critical ? relative[1] : critical_after;
    }
    bool small = normalised(l, load, l->critical) <= l->lambda / 2;
    return critical_after < 1 + l->lambda &&
           (small || high[1] - low[1] <= high[0] - low[0] + KVS_LOAD_EPSILON);
}

/* The step of kind `op` to the legal destination that is lowest in the critical dimension. */
static bool lowest_destination(const libra *l, kvsched_op op, uint32_t index,
                               const kvs_region *region, kvs_step *best)
{
    bool transfer = op == KVSCHED_TRANSFER_LEADER, found = false;
    uint32_t count = transfer ? region->replica_count : kvs_plan_node_count(l->plan);
    for (uint32_t i = 0; i < count; i++) {
        kvs_step step = {
            .op = op, .region = index, .from = l->source, .to = transfer ? region->replicas[i] : i};
        if (step.to == l->source ||
            (found && node_relative_load(l, step.to, l->critical) >=
                          node_relative_load(l, best->to, l->critical)) ||
            !kvs_rules_allow(l->plan, region, step))
            continue;
        if (kvs_within_budget(l->plan, region, step))
            *best = step, found = true;
        else
            l->plan->budget_exhausted = true;
    }
    return found;
}

/* A migration that meets the three conditions: a leader transfer if one does, else a move. */
static bool find_migration(const libra *l, uint32_t index, const kvs_region *region, kvs_step *step)
{
    double lead_only[KVS_DIMS];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        lead_only[dim] = region->leader_load[dim] - region->follower_load[dim];
    if (region->leader == l->source && worth_migrating(l, lead_only) &&
        lowest_destination(l, KVSCHED_TRANSFER_LEADER, index, region, step) &&
        destination_accepts(l, step->to, lead_only))
        return true;
    const double *load = kvs_replica_load(region, l->source);
    return worth_migrating(l, load) &&
           lowest_destination(l, KVSCHED_MOVE_REPLICA, index, region, step) &&
           destination_accepts(l, step->to, load);
}

static int heavier_candidate_first(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    if (a->load != b->load)
        return a->load > b->load ? -1 : 1;
    return (a->region > b->region) - (a->region < b->region);
}

static kvsched_status enqueue(libra *l, uint32_t index)
{
    const kvs_region *region = kvs_plan_region(l->plan, index);
    double load = normalised(l, kvs_replica_load(region, l->source), l->critical);
    bool draining = kvs_is_draining(kvs_plan_node(l->plan, l->source));
    if (!kvs_has_replica(region, l->source) || (load <= BENEFIT_THRESHOLD && !draining))
        return KVSCHED_OK;
    if (!KVS_RESERVE(&l->plan->allocator, l->queue, 1))
        return KVSCHED_NO_MEMORY;
    l->queue.items[l->queue.count++] = (candidate){load, index};
    return KVSCHED_OK;
}

/* Stage 1: the source's queue. A region may appear in it twice, which does no harm. */
static kvsched_status fill_queue(libra *l, size_t first_part)
{
    const kvsched_plan *plan = l->plan;
    const kvs_replica_entry *entries = l->replica_index.entries[0];
    l->queue.count = 0;
    for (size_t at = l->replica_index.starts[l->source];
         at < l->replica_index.starts[l->source + 1]; at++)
        KVS_TRY(enqueue(l, entries[at].region));
    for (uint32_t at = plan->last_incoming[l->source]; at != KVS_ABSENT;
         at = plan->records.items[at].previous_incoming)
        KVS_TRY(enqueue(l, plan->records.items[at].step.region));
    for (size_t part = first_part; part < plan->cluster->regions.count; part++)
        KVS_TRY(enqueue(l, (uint32_t)part));
    if (l->queue.count)
        qsort(l->queue.items, l->queue.count, sizeof(candidate), heavier_candidate_first);
    return KVSCHED_OK;
}

/* The source is served until it is below its fair share, or another dimension is the critical one.
 */
static bool source_needs_more(const libra *l)
{
    const kvs_node *source = kvs_plan_node(l->plan, l->source);
    return node_relative_load(l, l->source, l->critical) > 1 &&
           kvs_dominant_dimension(l->plan->cluster, source) == l->critical;
}

static kvsched_status push_for_source(const libra *l, kvs_step step)
{
    bool up = kvs_is_up(kvs_plan_node(l->plan, l->source));
    return kvs_plan_push(
        l->plan, step, up ? kvs_load_reason(l->source, l->critical) : kvs_not_up_reason(l->source));
}

static kvsched_status migrate_whole_regions(libra *l)
{
    for (size_t i = 0; i < l->queue.count && source_needs_more(l); i++) {
        uint32_t index = l->queue.items[i].region;
        const kvs_region *region = kvs_plan_region(l->plan, index);
        kvs_step step;
        if (kvs_has_replica(region, l->source) && find_migration(l, index, region, &step))
            KVS_TRY(push_for_source(l, step));
    }
    return KVSCHED_OK;
}

/* On equal nodes, this many parts of lambda/2 hold all the load. A source with next to no capacity
 * would ask for any number of them. */
static bool may_split_again(const libra *l)
{
    const kvsched_cluster *cluster = l->plan->cluster;
    return (double)l->plan->totals.splits * l->lambda / 2 <
           (double)(cluster->nodes.count * cluster->dims);
}

/* Cuts a part of lambda/2 from a region above that bound, if the part then has somewhere to go. */
static bool find_split(const libra *l, uint32_t index, kvs_step *split, kvs_step *migration)
{
    kvs_region part = *kvs_plan_region(l->plan, index);
    double load = normalised(l, kvs_replica_load(&part, l->source), l->critical);
    *split = kvs_split(index, l->lambda / 2 / load * (1 - PART_MARGIN));
    if (!kvs_has_replica(&part, l->source) || load <= l->lambda / 2 ||
        !kvs_plan_can_apply(l->plan, *split))
        return false;
    kvs_region_scale(&part, split->share);
    return find_migration(l, (uint32_t)l->plan->cluster->regions.count, &part, migration);
}

static kvsched_status split_and_migrate(libra *l)
{
    for (size_t i = 0; i < l->queue.count && source_needs_more(l); i++) {
        uint32_t index = l->queue.items[i].region;
        const kvs_region *region = kvs_plan_region(l->plan, index);
        kvs_step split, step;
        if (!kvs_has_replica(region, l->source) || find_migration(l, index, region, &step))
            continue;
        while (source_needs_more(l) && may_split_again(l) && find_split(l, index, &split, &step)) {
            KVS_TRY(push_for_source(l, split));
            KVS_TRY(push_for_source(l, step));
        }
    }
    return KVSCHED_OK;
}

/* Lazy scheduling, stages 2 and 3: whole regions go if they are enough. If not, they are rolled
 * back in favour of splits, and are taken after all only if there is nothing to split. */
static kvsched_status serve_source(libra *l)
{
    size_t start = l->plan->records.count;
    KVS_TRY(migrate_whole_regions(l));
    if (!source_needs_more(l))
        return KVSCHED_OK;
    kvs_plan_rollback(l->plan, start);
    KVS_TRY(split_and_migrate(l));
    return l->plan->records.count > start ? KVSCHED_OK : migrate_whole_regions(l);
}

/* The paper has no draining nodes. Each replica goes to the lowest legal node in its own largest
 * dimension, after a leader transfer if it can't move as the leader. */
static kvsched_status drain_source(libra *l)
{
    for (size_t i = 0; i < l->queue.count; i++) {
        uint32_t index = l->queue.items[i].region;
        const kvs_region *region = kvs_plan_region(l->plan, index);
        const double *load = kvs_replica_load(region, l->source);
        kvs_step step;
        for (unsigned dim = 0; dim < l->plan->cluster->dims; dim++)
            if (normalised(l, load, dim) > normalised(l, load, l->critical))
                l->critical = dim;
        if (region->leader == l->source &&
            !lowest_destination(l, KVSCHED_MOVE_REPLICA, index, region, &step) &&
            lowest_destination(l, KVSCHED_TRANSFER_LEADER, index, region, &step))
            KVS_TRY(push_for_source(l, step));
        if (lowest_destination(l, KVSCHED_MOVE_REPLICA, index, region, &step))
            KVS_TRY(push_for_source(l, step));
    }
    return KVSCHED_OK;
}

/* The node of the highest deviation above lambda, and its critical dimension. */
static bool choose_source(libra *l)
{
    double highest = 1 + l->lambda;
    bool found = false;
    for (uint32_t n = 0; n < kvs_plan_node_count(l->plan); n++) {
        const kvs_node *node = kvs_plan_node(l->plan, n);
        if (kvs_is_up(node) && !l->exhausted[n] &&
            kvs_max_relative_load(l->plan->cluster, node) > highest) {
            highest = kvs_max_relative_load(l->plan->cluster, node);
            l->source = n;
            l->critical = kvs_dominant_dimension(l->plan->cluster, node);
            found = true;
        }
    }
    return found;
}

static double total_overload(const libra *l)
{
    double sum = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(l->plan); n++)
        for (unsigned dim = 0; dim < l->plan->cluster->dims; dim++)
            sum += kvs_is_up(kvs_plan_node(l->plan, n)) *
                   fmax(node_relative_load(l, n, dim) - 1 - l->lambda, 0);
    return sum;
}

/* The paper proves convergence for two dimensions, equal nodes and free migration. Beyond those,
 * load can go in circles, so this gives up on a long run with no gain, and rolls that run back. */
static kvsched_status serve_sources(libra *l, size_t first_part)
{
    kvsched_plan *plan = l->plan;
    size_t nodes = kvs_plan_node_count(plan), best_count = plan->records.count, stalled = 0;
    double least_overload = total_overload(l);
    for (size_t before_pass = SIZE_MAX; plan->records.count != before_pass;) {
        before_pass = plan->records.count;
        memset(l->exhausted, 0, nodes * sizeof *l->exhausted);
        while (stalled++ < PATIENCE_PER_NODE * nodes && choose_source(l)) {
            size_t before_source = plan->records.count;
            KVS_TRY(fill_queue(l, first_part));
            KVS_TRY(serve_source(l));
            l->exhausted[l->source] = plan->records.count == before_source;
            double overload = total_overload(l);
            if (overload < least_overload - KVS_LOAD_EPSILON || overload == 0)
                least_overload = overload, best_count = plan->records.count, stalled = 0;
        }
    }
    kvs_plan_rollback(plan, best_count);
    return KVSCHED_OK;
}

static kvsched_status schedule(void *context)
{
    libra *l = context;
    kvsched_plan *plan = l->plan;
    uint32_t nodes = kvs_plan_node_count(plan);
    size_t first_part = plan->cluster->regions.count;
    for (l->source = 0; l->source < nodes; l->source++)
        if (kvs_is_draining(kvs_plan_node(plan, l->source))) {
            KVS_TRY(fill_queue(l, first_part));
            KVS_TRY(drain_source(l));
        }
    KVS_CHECK(kvs_plan_check(plan));
    return serve_sources(l, first_part);
}

static kvsched_status plan_libra(void *context, kvsched_plan *plan,
                                 const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)error;
    libra l = {.plan = plan, .lambda = options->tolerance};
    l.exhausted = kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *l.exhausted);
    kvsched_status status =
        l.exhausted ? kvs_replica_index_build(&l.replica_index, plan) : KVSCHED_NO_MEMORY;
    if (status == KVSCHED_OK)
        status = kvs_plan_with_prefix_fallback(plan, schedule, &l);
    kvs_replica_index_free(&l.replica_index);
    kvs_free(&plan->allocator, l.queue.items);
    kvs_free(&plan->allocator, l.exhausted);
    return status;
}

const kvsched_planner kvs_libra_planner = {sizeof(kvsched_planner), "libra", plan_libra};
