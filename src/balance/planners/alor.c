#include "balance/planners/alor.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "core/error.h"

/* The weight of a node that must shed data, where the fastest node's is 1 (Wang et al.,
 * section 3.2). */
#define SHEDDING_WEIGHT 1e-6

/* Speed alone draws data only up to this fraction of a disk under its limit, because a node that
 * was filled to the limit would have to shed again with the next write. The paper has no such
 * bound; the value is a judgement. */
#define DISK_MARGIN 0.05

/* A region under this fraction of its node's data could meet Equation 1 in both directions, by
 * rounding errors, and so move for ever. The value is arbitrary. */
#define NEGLIGIBLE_DATA 1e-9

/* A node's weight is its speed relative to the fastest, and its fill is its bytes over its weight.
 * Data is in proportion to speed when all fills are equal. */
typedef struct layout {
    kvsched_plan *plan;
    double fastest; /* the highest speed */
    double mean_fill;
    double least_fill;        /* among the nodes that can take data */
    double leaders_per_speed; /* what `leader_cap` allows; infinite if there is no cap */
} layout;

static bool must_shed(const kvs_node *node)
{
    return kvs_is_draining(node) || node->bytes >= node->byte_limit;
}

static double fill_with(const layout *l, const kvs_node *node, double bytes)
{
    return (node->bytes + bytes) /
           (must_shed(node) ? SHEDDING_WEIGHT : node->spec.speed / l->fastest);
}

static double soft_byte_limit(const kvs_node *node)
{
    return node->byte_limit - DISK_MARGIN * (double)node->spec.disk_bytes;
}

static layout measure_layout(kvsched_plan *plan)
{
    layout l = {plan, .least_fill = INFINITY};
    const kvs_node *nodes = plan->cluster->nodes.items, *end = nodes + plan->cluster->nodes.count;
    double bytes = 0, speed = 0, leading_speed = 0;
    for (const kvs_node *node = nodes; node < end; node++)
        l.fastest = fmax(l.fastest, node->spec.speed);
    for (const kvs_node *node = nodes; node < end; node++) {
        bytes += node->spec.state != KVSCHED_NODE_DOWN ? node->bytes : 0;
        speed += kvs_is_up(node) ? node->spec.speed : 0;
        leading_speed += kvs_takes_leaders(node) ? node->spec.speed : 0;
        if (kvs_takes_replicas(node) && node->bytes < soft_byte_limit(node))
            l.least_fill = fmin(l.least_fill, fill_with(&l, node, 0));
    }
    l.mean_fill = bytes * l.fastest / speed;
    double leaders = plan->options.leader_cap * (double)plan->cluster->regions.count;
    l.leaders_per_speed = plan->options.leader_cap > 0 ? leaders / leading_speed : INFINITY;
    return l;
}

/* ---- Data ---- */

/* The emptiest node for which the paper's Equation 1 holds, and whose fill is under `ceiling`. A
 * tie goes ahead too, as it leaves the two nodes exactly in proportion. */
static uint32_t best_target(const layout *l, uint32_t index, uint32_t from, double ceiling)
{
    const kvs_node *source = kvs_plan_node(l->plan, from);
    double bytes = kvs_plan_region(l->plan, index)->bytes;
    bool forced = must_shed(source);
    double fill_left = forced ? INFINITY : fill_with(l, source, -bytes) * (1 + KVS_LOAD_EPSILON);
    uint32_t best = KVS_ABSENT;
    bool negligible = bytes <= NEGLIGIBLE_DATA * source->bytes;
    bool out_of_moves = l->plan->totals.moves >= l->plan->options.max_moves;
    if (out_of_moves || kvs_is_down(source) || (negligible && !kvs_is_draining(source)) ||
        (!forced && fill_left <= l->least_fill))
        return best;
    for (uint32_t to = 0; to < kvs_plan_node_count(l->plan); to++) {
        const kvs_node *target = kvs_plan_node(l->plan, to);
        double room = (forced ? target->byte_limit : soft_byte_limit(target)) - target->bytes;
        if (bytes < room && fill_with(l, target, 0) < ceiling &&
            fill_with(l, target, bytes) <= fill_left &&
            kvs_plan_can_apply(l->plan, kvs_move(index, from, to))) {
            ceiling = fill_with(l, target, 0);
            best = to;
        }
    }
    return best;
}

static kvsched_status push_with_reason(const layout *l, kvs_step step, const char *why)
{
    char text[sizeof((kvsched_action *)0)->reason];
    const kvsched_node *from = &kvs_plan_node(l->plan, step.from)->spec;
    const kvsched_node *to = &kvs_plan_node(l->plan, step.to)->spec;
    snprintf(text, sizeof text, "node %" PRIu64 " (speed %g) %s; node %" PRIu64 " has speed %g",
             from->id, from->speed, why, to->id, to->speed);
    return kvs_plan_push_with_text(l->plan, step, text);
}

static int lower_first(const void *left, const void *right)
{
    const kvs_replica_entry *a = left, *b = right;
    if (a->load != b->load)
        return a->load < b->load ? -1 : 1;
    return (a->region > b->region) - (a->region < b->region);
}

/* Overwrites each entry's `load` with the sum of its leader's shares of the cluster's loads. */
static void sort_coldest_first(const kvsched_plan *plan, kvs_replica_entry *regions, size_t count)
{
    for (kvs_replica_entry *entry = regions; entry < regions + count; entry++) {
        const double *load = kvs_plan_region(plan, entry->region)->leader_load;
        double total_share = 0;
        for (unsigned dim = 0; dim < plan->cluster->dims; dim++)
            total_share +=
                load[dim] / fmax(plan->cluster->total_load[dim], load[dim] + KVS_LOAD_EPSILON);
        entry->load = (float)total_share;
    }
    qsort(regions, count, sizeof *regions, lower_first);
}

/* The fullest node, for its weight, that has replicas left to try and whose fill is over `floor`.
 */
static uint32_t next_source(const layout *l, const size_t *next, const size_t *starts, double floor)
{
    uint32_t best = KVS_ABSENT;
    for (uint32_t n = 0; n < kvs_plan_node_count(l->plan); n++) {
        const kvs_node *node = kvs_plan_node(l->plan, n);
        double fill = fill_with(l, node, 0);
        if (next[n] < starts[n + 1] && node->spec.state != KVSCHED_NODE_DOWN && fill > floor) {
            floor = fill;
            best = n;
        }
    }
    return best;
}

/* Tries each replica once, always from the fullest node. A `direct` round moves data only from
 * over the mean to under it, so that little is copied twice. */
static kvsched_status move_replicas_once(const layout *l, kvs_replica_index *replica_index,
                                         size_t *next, bool direct)
{
    const size_t *starts = replica_index->starts;
    for (uint32_t n = 0; n < kvs_plan_node_count(l->plan); n++) {
        next[n] = starts[n];
        if (must_shed(kvs_plan_node(l->plan, n)))
            sort_coldest_first(l->plan, replica_index->entries[0] + starts[n],
                               starts[n + 1] - next[n]);
    }

    for (uint32_t from;
         (from = next_source(l, next, starts, direct ? l->mean_fill : -1)) != KVS_ABSENT;) {
        const kvs_node *source = kvs_plan_node(l->plan, from);
        double ceiling = direct && !must_shed(source) ? l->mean_fill : INFINITY;
        uint32_t region = 0, to = KVS_ABSENT;
        while (to == KVS_ABSENT && next[from] < starts[from + 1]) {
            region = replica_index->entries[0][next[from]++].region;
            to = best_target(l, region, from, ceiling);
        }
        if (to != KVS_ABSENT)
            KVS_TRY(push_with_reason(l, kvs_move(region, from, to),
                                     kvs_is_draining(source) ? "is draining"
                                     : must_shed(source)     ? "has filled its disk to the limit"
                                                         : "holds too much data for its speed"));
    }
    return KVSCHED_OK;
}

static kvsched_status move_data(kvsched_plan *plan, bool direct)
{
    layout l = measure_layout(plan);
    kvs_replica_index replica_index;
    size_t *next = kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *next);
    kvsched_status status = kvs_replica_index_build(&replica_index, plan);
    if (status == KVSCHED_OK)
        status = next ? move_replicas_once(&l, &replica_index, next, direct) : KVSCHED_NO_MEMORY;
    kvs_replica_index_free(&replica_index);
    kvs_free(&plan->allocator, next);
    KVS_CHECK(kvs_plan_check(plan));
    return status;
}

/* ---- Leaders ---- */

static double spare_leaders(const layout *l, const kvs_node *node)
{
    return ceil(l->leaders_per_speed * node->spec.speed) - node->leader_count;
}

/* The follower that should lead the region, or KVS_ABSENT. Of equals, the one that leads least. */
static uint32_t best_leader(const layout *l, uint32_t index)
{
    const kvs_region *region = kvs_plan_region(l->plan, index);
    const kvs_node *leader = kvs_plan_node(l->plan, region->leader);
    double speed =
        kvs_takes_leaders(leader) && spare_leaders(l, leader) >= 0 ? leader->spec.speed : 0;
    uint32_t best = KVS_ABSENT, leaders = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t to = region->replicas[slot];
        const kvs_node *node = kvs_plan_node(l->plan, to);
        bool better =
            node->spec.speed > speed || (node->spec.speed == speed && node->leader_count < leaders);
        if (better && spare_leaders(l, node) >= 1 &&
            kvs_plan_can_apply(l->plan, kvs_transfer(index, region->leader, to))) {
            speed = node->spec.speed;
            leaders = node->leader_count;
            best = to;
        }
    }
    return best;
}

static kvsched_status transfer(const layout *l, uint32_t index)
{
    uint32_t from = kvs_plan_region(l->plan, index)->leader, to = best_leader(l, index);
    const kvs_node *leader = kvs_plan_node(l->plan, from);
    return to == KVS_ABSENT
               ? KVSCHED_OK
               : push_with_reason(l, kvs_transfer(index, from, to),
                                  !kvs_takes_leaders(leader)     ? "is not to lead"
                                  : spare_leaders(l, leader) < 0 ? "is over its cap on leaders"
                                                                 : "is slower than a follower");
}

/* Largest gap in speed first. */
static kvsched_status move_leaders(kvsched_plan *plan)
{
    layout l = measure_layout(plan);
    size_t count = 0;
    kvs_replica_entry *queue =
        kvs_alloc(&plan->allocator, plan->cluster->regions.count, sizeof *queue);
    if (!queue)
        return KVSCHED_NO_MEMORY;
    for (uint32_t r = 0; r < plan->cluster->regions.count; r++) {
        uint32_t to = best_leader(&l, r);
        if (to == KVS_ABSENT)
            continue;
        double gap = kvs_plan_node(plan, to)->spec.speed -
                     kvs_plan_node(plan, kvs_plan_region(plan, r)->leader)->spec.speed;
        queue[count++] = (kvs_replica_entry){(float)(-gap / l.fastest), r};
    }
    qsort(queue, count, sizeof *queue, lower_first);
    kvsched_status status = KVSCHED_OK;
    for (size_t i = 0; i < count && status == KVSCHED_OK; i++)
        status = transfer(&l, queue[i].region);
    kvs_free(&plan->allocator, queue);
    KVS_CHECK(kvs_plan_check(plan));
    return status;
}

/* ---- The planner ---- */

static bool has_work(void *context, const kvsched_cluster *cluster,
                     const kvsched_plan_options *options)
{
    (void)context;
    /* The rules read a plan, so this lends them an empty one over the cluster. Nothing changes it.
     */
    kvsched_plan empty = {.options = *options, .cluster = (kvsched_cluster *)cluster};
    layout l = measure_layout(&empty);
    for (uint32_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        if (best_leader(&l, r) != KVS_ABSENT)
            return true;
        for (unsigned slot = 0; slot < region->replica_count; slot++)
            if (best_target(&l, r, region->replicas[slot], INFINITY) != KVS_ABSENT)
                return true;
    }
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        if (node->spec.state != KVSCHED_NODE_DOWN && node->replica_count && must_shed(node))
            return true;
    }
    return false;
}

/* Each move lowers the sum of bytes squared over weight, or is off a node that no move fills again.
 * Each transfer goes to a faster node, or off one that no transfer puts over its cap. So it ends.
 */
static kvsched_status plan_alor(void *context, kvsched_plan *plan,
                                const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options, (void)error;
    KVS_TRY(move_data(plan, true));
    for (size_t steps = SIZE_MAX; steps != plan->records.count;) {
        steps = plan->records.count;
        for (uint64_t moves = UINT64_MAX; moves != plan->totals.moves;) {
            moves = plan->totals.moves;
            KVS_TRY(move_data(plan, false));
        }
        KVS_TRY(move_leaders(plan));
    }
    return KVSCHED_OK;
}

const kvsched_planner kvs_alor_planner = {sizeof(kvsched_planner), "alor", plan_alor, has_work};
