#include "kvsched/live_cluster.h"

#include <string.h>

#include "common/heap.h"
#include "common/terminal.h"

typedef struct reduction {
    const kvsched_cluster *given;
    kvsched_cluster *made;
    size_t zone_level;
    size_t stripped_nodes, pinned_regions;
} reduction;

/* The widest level at which nodes differ: a level that they all share isolates nothing. */
static size_t widest_divided_level(const kvsched_cluster *cluster, size_t levels)
{
    kvsched_node first, node;
    size_t level = levels ? levels - 1 : 0;
    kvsched_cluster_node(cluster, 0, &first, sizeof first);
    for (size_t n = 1; kvsched_cluster_node(cluster, n, &node, sizeof node); n++)
        for (size_t wider = 0; wider < level; wider++)
            if (strcmp(first.location[wider], node.location[wider]) != 0)
                level = wider;
    return level;
}

static bool has_placement_settings(const kvsched_node *node)
{
    const double default_disk_usage = 0.95;
    bool has = node->label_count || node->cordoned || node->max_disk_usage != default_disk_usage ||
               node->data_weight != 1 || node->leader_weight != 1;
    for (size_t dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        has |= node->other_load[dim] != 0;
    return has;
}

static kvsched_status add_nodes(reduction *work, kvsched_error *error)
{
    kvsched_status status = KVSCHED_OK;
    kvsched_node node;
    for (size_t n = 0; !status && kvsched_cluster_node(work->given, n, &node, sizeof node); n++) {
        work->stripped_nodes += has_placement_settings(&node);
        if (node.location[0])
            node.zone = node.location[work->zone_level];
        /* As a host that was built before those fields existed would give it. */
        node.struct_size = offsetof(kvsched_node, location);
        status = kvsched_cluster_add_node(work->made, &node, error);
    }
    return status;
}

static kvsched_status add_regions(reduction *work, kvsched_error *error)
{
    static const uint8_t all_voters[KVSCHED_MAX_REPLICAS];
    kvsched_status status = KVSCHED_OK;
    kvsched_region region;
    for (size_t r = 0; !status && kvsched_cluster_region(work->given, r, &region, sizeof region);
         r++) {
        bool pins = region.immovable || memcmp(region.roles, all_voters, sizeof all_voters) != 0;
        work->pinned_regions += pins;
        region.pinned |= pins;
        region.struct_size = offsetof(kvsched_region, roles);
        status = kvsched_cluster_add_region(work->made, &region, error);
    }
    return status;
}

static void warn_of_changes(const reduction *work, const kvsched_cluster_summary *given)
{
    if (given->level_count > 1)
        cli_warn("heartbeats carry one level of location, so the simulation takes level %zu of %zu "
                 "as the zone",
                 work->zone_level + 1, given->level_count);
    if (work->stripped_nodes)
        cli_warn(
            "heartbeats carry no labels, cordoned, other_load, max_disk_usage or weights, so the "
            "simulation ignores them (nodes that have any: %zu)",
            work->stripped_nodes);
    if (given->group_count)
        cli_warn("heartbeats carry no groups, so the simulation ignores them and their rules");
    if (work->pinned_regions)
        cli_warn("heartbeats carry no learners, witnesses or \"movable\", so the simulation pins "
                 "the regions that have them (%zu)",
                 work->pinned_regions);
}

kvsched_cluster *cli_live_cluster(const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_options options;
    kvsched_error error;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = &cli_heap;
    for (size_t dim = 0; dim < summary.dimension_count; dim++)
        options.dimensions[dim] = summary.dimensions[dim];
    reduction work = {cluster, NULL, widest_divided_level(cluster, summary.level_count)};
    if (cli_succeeded(kvsched_cluster_create(&options, &work.made, &error), &error) &&
        cli_succeeded(add_nodes(&work, &error), &error) &&
        cli_succeeded(add_regions(&work, &error), &error)) {
        warn_of_changes(&work, &summary);
        return work.made;
    }
    kvsched_cluster_destroy(work.made);
    return NULL;
}
