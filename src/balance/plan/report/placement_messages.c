#include "balance/plan/report/placement_messages.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/plan/attainable.h"
#include "balance/plan/report/obstacles.h"

/* The kinds of kvs_misplacement, in the order of their bits. */
static const char *const misplacement_words[][2] = {
    {"is more crowded than it need be", "are more crowded than they need be"},
    {"has a replica on a node that lacks a required label",
     "have a replica on a node that lacks a required label"},
    {"is led from a node that is down or may not lead",
     "are led from a node that is down or may not lead"},
    {"is led from a node that its group doesn't prefer",
     "are led from a node that their group doesn't prefer"},
};

enum {
    MISPLACEMENT_KINDS = KVS_COUNT(misplacement_words),
    MAX_CLAUSE_BYTES = 150 /* of one kind with its count and example, and the last clause */
};

typedef struct misplaced_regions {
    size_t count;
    uint64_t example;
} misplaced_regions;

static void say_stuck_regions(kvs_message *message, const kvs_obstacles *obstacles)
{
    size_t stuck = obstacles->stuck_regions;
    if (stuck == 1 && !obstacles->gave_up)
        kvs_say(message, " The goal is out of reach: region %" PRIu64 " %s.", obstacles->example,
                obstacles->reason);
    else if (stuck)
        kvs_say(message, " The goal is out of reach for %s%zu %s: region %" PRIu64 ", for one, %s.",
                obstacles->gave_up ? "at least " : "", stuck,
                kvs_plural((double)stuck, "region", "regions"), obstacles->example,
                obstacles->reason);
}

/* `any_stuck` and `any_free` say whether some faults can't be mended, and whether some can. */
static void say_remedy(kvs_message *message, bool any_stuck, bool any_free)
{
    if (any_free &&
        !kvs_say_flag(message, any_stuck ? "to mend the rest" : "to plan for this goal") &&
        !any_stuck)
        kvs_say_no_step(message);
}

/* The caller frees it. NULL if memory ran out. */
static kvs_attainable *find_best_layout(const kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    kvs_attainable *best = kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *best);
    if (best && !kvs_find_attainable(plan->cluster, message->needed_goals, &plan->allocator, best))
        return best;
    kvs_free(&plan->allocator, best);
    return NULL;
}

/* ---- Repair ---- */

static void say_down_nodes(kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    const kvs_node *worst = NULL;
    size_t count = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        if (!kvs_is_down(node) || !node->replica_count)
            continue;
        count++;
        worst = !worst || node->replica_count > worst->replica_count ? node : worst;
    }
    if (count == 1)
        kvs_say(message, "Node %" PRIu64 " is down and holds %" PRIu32 " %s.", worst->spec.id,
                worst->replica_count, kvs_plural(worst->replica_count, "replica", "replicas"));
    else if (worst)
        kvs_say(
            message,
            "%zu nodes are down and hold %.0f replicas, %" PRIu32 " of them on node %" PRIu64 ".",
            count, message->measures[KVS_REPAIR].distance, worst->replica_count, worst->spec.id);
}

/* The fraction of the down nodes' bytes that the other disks have no room for. */
static kvsched_status find_unplaced_fraction(const kvs_message *message, double *fraction)
{
    const kvsched_plan *plan = message->plan;
    kvs_attainable *best = find_best_layout(message);
    double lost = 0, unplaced = 0;
    if (!best)
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        if (kvs_is_down(kvs_plan_node(plan, n))) {
            lost += kvs_plan_node(plan, n)->bytes;
            unplaced += best[n].bytes;
        }
    kvs_free(&plan->allocator, best);
    *fraction = lost > 0 && unplaced > KVS_ATTAINABLE_PRECISION * lost ? unplaced / lost : 0;
    return KVSCHED_OK;
}

kvsched_status kvs_explain_repair(kvs_message *message)
{
    const kvsched_cluster *cluster = message->plan->cluster;
    kvs_obstacles obstacles = {message->plan};
    double unplaced = 0;
    for (size_t r = 0; r < cluster->regions.count; r++)
        if (cluster->regions.items[r].down_slots)
            kvs_examine_repair(&obstacles, &cluster->regions.items[r]);
    say_down_nodes(message);
    say_stuck_regions(message, &obstacles);
    if (!obstacles.stuck_regions)
        KVS_TRY(find_unplaced_fraction(message, &unplaced));
    if (unplaced > 0)
        kvs_say(
            message,
            " The goal is out of reach: the nodes that may take these replicas have no room for "
            "%.1f%% of their data.",
            100 * unplaced);
    say_remedy(message, obstacles.stuck_regions || unplaced > 0,
               obstacles.stuck_regions < obstacles.regions);
    return KVSCHED_OK;
}

/* ---- Placement ---- */

static double disk_usage(const kvs_node *node)
{
    return (node->bytes + (double)node->spec.other_bytes) / (double)node->spec.disk_bytes;
}

/* Returns how many there are. */
static size_t say_overfull_disks(kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    const kvs_node *worst = NULL;
    size_t count = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        if (!kvs_is_overfull(node))
            continue;
        count++;
        worst = !worst || disk_usage(node) > disk_usage(worst) ? node : worst;
    }
    if (worst)
        kvs_say(message, "The disk of node %" PRIu64 " is at %.1f%%, over its limit of %.3g%%",
                worst->spec.id, 100 * disk_usage(worst), 100 * worst->spec.max_disk_usage);
    if (count > 1)
        kvs_say(message, ", and %zu more %s", count - 1,
                kvs_plural((double)count - 1, "is over its own", "are over theirs"));
    return count;
}

static kvsched_status find_misplaced_regions(kvs_message *message, kvs_obstacles *obstacles,
                                             misplaced_regions *found)
{
    const kvsched_cluster *cluster = message->plan->cluster;
    kvs_spread_table spreads = {0};
    bool allocated = kvs_spread_table_build(&spreads, cluster, &message->plan->allocator);
    for (size_t r = 0; allocated && r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        unsigned misplacements = kvs_misplacements(cluster, &spreads, region);
        size_t stuck_before = obstacles->stuck_regions;
        if (!misplacements)
            continue;
        for (size_t kind = 0; kind < MISPLACEMENT_KINDS; kind++)
            if (misplacements >> kind & 1 && !found[kind].count++)
                found[kind].example = region->id;
        kvs_examine_placement(obstacles, region, misplacements);
        if (region->down_slots && misplacements & (KVS_CROWDED | KVS_LACKS_LABELS) &&
            obstacles->stuck_regions == stuck_before)
            message->needed_goals |= KVSCHED_GOAL_REPAIR;
    }
    kvs_spread_table_free(&spreads, &message->plan->allocator);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

/* Leaves `reserved_bytes` of the message free. */
static void say_misplaced_regions(kvs_message *message, const misplaced_regions *found,
                                  size_t reserved_bytes)
{
    for (size_t kind = 0; kind < MISPLACEMENT_KINDS; kind++) {
        bool first = !message->text[0];
        if (!found[kind].count)
            continue;
        if (strlen(message->text) + MAX_CLAUSE_BYTES + reserved_bytes > sizeof message->text) {
            kvs_say(message, "; and there are other faults");
            return;
        }
        if (found[kind].count == 1)
            kvs_say(message, "%s %" PRIu64 " %s", first ? "Region" : "; region",
                    found[kind].example, misplacement_words[kind][0]);
        else
            kvs_say(message, "%s%zu regions, such as region %" PRIu64 ", %s", first ? "" : "; ",
                    found[kind].count, found[kind].example, misplacement_words[kind][1]);
    }
}

/* Counts the disks that even the most even division leaves over their limits, and names one if
 * `name_one` is set. */
static kvsched_status find_stuck_disks(kvs_message *message, bool name_one, size_t *count)
{
    const kvsched_plan *plan = message->plan;
    kvs_attainable *best = find_best_layout(message);
    if (!best)
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        double margin = KVS_ATTAINABLE_PRECISION * (double)node->spec.disk_bytes;
        if (kvs_is_overfull(node) && best[n].bytes > fmax(node->byte_limit, 0) + margin &&
            !(*count)++ && name_one)
            kvs_say(message,
                    " The goal is out of reach: too little of the data on node %" PRIu64
                    " may move to a disk that has room.",
                    node->spec.id);
    }
    kvs_free(&plan->allocator, best);
    return KVSCHED_OK;
}

/* The remedy is written first, so that a long list of faults can't push it out of the message. */
kvsched_status kvs_explain_placement(kvs_message *message)
{
    kvs_message remedy = *message;
    kvs_obstacles obstacles = {message->plan};
    misplaced_regions found[MISPLACEMENT_KINDS] = {0};
    size_t disks = say_overfull_disks(message), stuck_disks = 0;
    KVS_TRY(find_misplaced_regions(&remedy, &obstacles, found));
    say_stuck_regions(&remedy, &obstacles);
    if (disks)
        KVS_TRY(find_stuck_disks(&remedy, !obstacles.stuck_regions, &stuck_disks));
    say_remedy(&remedy, obstacles.stuck_regions || stuck_disks,
               obstacles.stuck_regions < obstacles.regions || stuck_disks < disks);
    say_misplaced_regions(message, found, strlen(remedy.text));
    kvs_say(message, ".%s", remedy.text);
    return KVSCHED_OK;
}
