#include "kvsched/report/plan_hot_regions.h"

#include <math.h>
#include <stdlib.h>

/* A region under this fraction of a fair share isn't worth a split, however small the tolerance.
 * The value is arbitrary. */
#define MIN_HOT_SHARE 0.01

/* A node that is down, or that the plan leaves above the tolerance. */
typedef struct troubled_node {
    kvsched_node node;
    kvsched_blocker blocker; /* zeroed for a down node */
} troubled_node;

typedef struct hot_search {
    double tolerance;
    double largest_share[KVSCHED_MAX_DIMENSIONS];
    troubled_node *nodes; /* in order of id */
    size_t node_count;
} hot_search;

static int node_order(const void *left, const void *right)
{
    uint64_t a = ((const troubled_node *)left)->node.id,
             b = ((const troubled_node *)right)->node.id;
    return (a > b) - (a < b);
}

static troubled_node *find_node(const hot_search *search, uint64_t id)
{
    troubled_node key = {.node.id = id};
    return bsearch(&key, search->nodes, search->node_count, sizeof key, node_order);
}

/* Whether the replica's load in a dimension keeps its node above the tolerance, for want of a
 * split.
 */
static bool is_too_hot(const hot_search *search, const kvsched_region *region,
                       const troubled_node *at, size_t dim, double load)
{
    const kvsched_blocker *blocker = &at->blocker;
    double share = at->node.fair_share[dim];
    if (share == 0 || !cli_exceeds(at->node.load[dim] / share - 1, search->tolerance))
        return false;
    if (cli_exceeds(load / search->largest_share[dim] - 1, search->tolerance))
        return true;
    if (blocker->region != region->id)
        return false;
    /* Where every node has a replica already, the halves can still have different leaders. */
    double movable = blocker->cause == KVSCHED_CAUSE_UNSPLITTABLE ? load
                     : blocker->cause == KVSCHED_CAUSE_NO_TARGET ? load - region->follower_load[dim]
                                                                 : 0;
    return movable / share > fmax(search->tolerance, MIN_HOT_SHARE);
}

/* The region's hottest replica among those that are too hot; its `share` is 0 if none is. */
static cli_hot_region examine(const hot_search *search, const kvsched_region *region)
{
    cli_hot_region hot = {region->id}, none = hot;
    if (region->unsplittable || region->pinned || region->immovable)
        return none;
    for (uint32_t slot = 0; slot < region->replica_count; slot++) {
        const troubled_node *at = find_node(search, region->replicas[slot]);
        if (!at)
            continue;
        if (at->node.state == KVSCHED_NODE_DOWN)
            return none;
        const double *load =
            at->node.id == region->leader ? region->leader_load : region->follower_load;
        for (size_t dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
            if (is_too_hot(search, region, at, dim, load[dim]) &&
                load[dim] / at->node.fair_share[dim] > hot.share)
                hot = (cli_hot_region){region->id, at->node.id, dim,
                                       load[dim] / at->node.fair_share[dim]};
    }
    return hot;
}

static void start_search(hot_search *search, const kvsched_plan *plan)
{
    kvsched_node node;
    kvsched_blocker blocker;
    for (size_t n = 0; kvsched_cluster_node(kvsched_plan_cluster(plan), n, &node, sizeof node);
         n++) {
        bool troubled = node.state == KVSCHED_NODE_DOWN;
        for (size_t dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++) {
            search->largest_share[dim] = fmax(search->largest_share[dim], node.fair_share[dim]);
            troubled |= node.load[dim] > (1 + search->tolerance) * node.fair_share[dim];
        }
        if (troubled)
            search->nodes[search->node_count++].node = node;
    }
    qsort(search->nodes, search->node_count, sizeof *search->nodes, node_order);
    for (size_t i = 0; kvsched_plan_blocker(plan, i, &blocker, sizeof blocker); i++) {
        troubled_node *at = find_node(search, blocker.node);
        if (at)
            at->blocker = blocker;
    }
}

cli_hot_region *cli_find_hot_regions(const cli_plan_report *report, size_t *count)
{
    const kvsched_cluster *after = kvsched_plan_cluster(report->plan);
    kvsched_cluster_summary cluster;
    kvsched_plan_summary plan;
    kvsched_region region;
    kvsched_cluster_summarize(after, &cluster, sizeof cluster);
    kvsched_plan_summarize(report->plan, &plan, sizeof plan);
    bool wanted = report->may_halve && (plan.goals & plan.unmet_goals & KVSCHED_GOAL_LOAD);
    /* Each node has one blocker, and no more regions than there are nodes can each be above the
     * largest share of a dimension. */
    size_t most = (KVSCHED_MAX_DIMENSIONS + 1) * cluster.node_count;
    hot_search search = {report->tolerance,
                         .nodes = calloc(cluster.node_count, sizeof *search.nodes)};
    cli_hot_region *found = search.nodes ? calloc(most, sizeof *found) : NULL;
    *count = 0;
    if (!found)
        cli_error("out of memory");
    else if (wanted) {
        start_search(&search, report->plan);
        for (size_t r = 0;
             *count < most && kvsched_cluster_region(after, r, &region, sizeof region); r++) {
            found[*count] = examine(&search, &region);
            *count += found[*count].share > 0;
        }
    }
    free(search.nodes);
    return found;
}
