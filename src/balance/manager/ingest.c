/* Takes heartbeats into the view. A message is read twice: first to check it and make room, and
 * then, when nothing can fail, to apply it. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/manager/manager.h"

enum {
    RING = 16, /* reports in flight */
    CACHE_LINE = 64,
    /* An average fades over this many times `average_beats`. */
    MEMORY = 2
};

/* The variance of a node's total, from the steps between heartbeats. It shows noise that the node's
 * regions share, which their own variances would count as averaging out. */
static void measure_jitter(const kvsched_manager *manager, kvs_live_node *node)
{
    double samples = fmin((double)++node->jitter_samples, (double)manager->options.average_beats);
    for (unsigned dim = 0; dim < manager->view.dims; dim++) {
        double before = node->previous_load[dim], after = node->report.load[dim];
        double step = before + after > 0 ? 2 * (after - before) / (before + after) : 0;
        /* A lasting shift makes one large step, which is not noise. */
        double most = samples > 3 ? 9 * node->jitter[dim] + 0.0025 : INFINITY;
        node->jitter[dim] += (fmin(step * step / 2, most) - node->jitter[dim]) / samples;
    }
}

static void apply_node(kvsched_manager *manager, kvs_live_node *node, const kvs_node_report *report)
{
    memcpy(node->previous_load, (node->reports ? &node->report : report)->load,
           sizeof report->load);
    if (kvs_is_silent(manager, node))
        node->back_ns = manager->now_ns;
    node->report = *report;
    if (node->reports++ && !node->running_orders && manager->now_ns >= node->stirred_until_ns)
        measure_jitter(manager, node);
    node->heard_ns = manager->now_ns;
    if (!manager->beat_ns)
        manager->beat_ns = report->interval_ns[KVS_NODE_LAYER];
}

static void apply_placement(kvs_view *view, kvs_live_region *region,
                            const kvs_region_report *report, uint32_t sender)
{
    if (report->epoch > region->epoch) {
        region->start_hash = region->end_hash = region->no_return_until_ns = 0;
        /* A new epoch with a new size: the store has split or merged the region by itself. */
        if (fabs((double)report->size_bytes - (double)region->size_bytes) >
            0.25 * (double)region->size_bytes)
            for (int role = 0; role < KVS_ROLES; role++)
                kvs_estimate_restart(&region->loads[role], 1);
    }
    region->epoch = report->epoch;
    region->gone = region->unheard = false;
    region->size_bytes = report->size_bytes;
    region->pinned = report->pinned;
    region->unsplittable = report->unsplittable;
    region->leader = region->replicas[0] = (uint16_t)sender;
    region->replica_count = (uint8_t)(report->follower_count + 1);
    for (unsigned i = 0; i < report->follower_count; i++)
        region->replicas[i + 1] = (uint16_t)kvs_map_get(&view->node_index, report->followers[i]);
    if (report->has_range) {
        region->start_hash = report->start_hash;
        region->end_hash = report->end_hash;
    }
}

static void apply_region(kvsched_manager *manager, kvs_live_region *region,
                         const kvs_region_report *report, uint32_t sender, uint64_t sequence)
{
    uint64_t newest = kvs_live_node_at(manager, sender)->sequences[KVS_REGION_LAYER];
    /* A number above the sender's newest is from before its restart. */
    bool overtaken = report->leads && sequence < region->sequence && region->sequence <= newest;
    if (report->epoch < region->epoch ||
        (report->epoch == region->epoch && (region->gone || overtaken))) {
        manager->counters.stale_regions++;
        return;
    }
    if (report->leads) {
        apply_placement(&manager->view, region, report, sender);
        region->sequence = sequence;
    }
    region->heard_ns = manager->now_ns;
    if (manager->now_ns < region->settled_ns)
        return;
    float beats = (float)report->span / KVS_SPAN_PER_BEAT;
    /* Followers all apply the same writes, so together they make one sample. */
    if (!report->leads && region->replica_count > 2)
        beats /= (float)(region->replica_count - 1);
    manager->counters.load_shifts += kvs_estimate_add(
        &region->loads[report->leads ? KVS_LEADER : KVS_FOLLOWER], manager->view.dims, report->load,
        beats, MEMORY * (float)manager->options.average_beats);
}

/* The index of the report's region, which a leader's report adds. Starts to load its record. */
static uint32_t locate(kvs_view *view, const kvs_region_report *report)
{
    uint32_t index = kvs_map_get(&view->region_index, report->id);
    if (index == KVS_ABSENT && report->leads)
        return (uint32_t)(kvs_view_add_region(view, report->id) - view->regions.items);
    size_t used = report->leads ? offsetof(kvs_live_region, start_hash)
                                : offsetof(kvs_live_region, loads[KVS_LEADER]);
    for (size_t at = 0; index != KVS_ABSENT && at < used + CACHE_LINE - 1; at += CACHE_LINE)
        __builtin_prefetch((char *)&view->regions.items[index] + (at < used ? at : used - 1));
    return index;
}

/* A report is read, located and applied some steps apart, so that its cache misses are over by the
 * time that each step needs the memory. */
static void apply_regions(kvsched_manager *manager, kvs_reader reader, uint32_t sender)
{
    kvs_view *view = &manager->view;
    kvs_region_report reports[RING];
    uint32_t indexes[RING];
    size_t read = 0, located = 0, applied = 0;
    for (bool more = true; more || applied < read;) {
        more = more && kvs_get_region(&reader, &reports[read % RING]);
        if (more)
            kvs_map_prefetch(&view->region_index, reports[read++ % RING].id);
        if (located + (more ? RING / 2 - 1 : 0) < read) {
            indexes[located % RING] = locate(view, &reports[located % RING]);
            located++;
        }
        if (applied + (more ? RING / 2 - 1 : 0) < located) {
            size_t at = applied++ % RING;
            if (indexes[at] != KVS_ABSENT)
                apply_region(manager, &view->regions.items[indexes[at]], &reports[at], sender,
                             reader.header.sequence);
        }
    }
}

static kvsched_status prepare_regions(kvs_view *view, kvs_reader reader, kvsched_error *error)
{
    kvs_region_report report;
    size_t leaders = 0;
    uint32_t index;
    while (kvs_get_region(&reader, &report)) {
        leaders += report.leads;
        for (unsigned i = 0; i < report.follower_count; i++)
            KVS_TRY(kvs_view_name_node(view, report.followers[i], &index, error));
    }
    KVS_TRY(kvs_reader_close(&reader, error));
    return kvs_view_reserve_regions(view, leaders, error);
}

/* A beat's regions may fill several messages, so one that was overtaken can still hold news. */
static bool is_news(const kvs_live_node *node, const kvs_header *header)
{
    uint64_t newest = node->sequences[header->layer], behind = newest - header->sequence;
    if (header->epoch != node->epoch)
        return header->epoch > node->epoch;
    return header->sequence > newest ||
           (header->layer == KVS_REGION_LAYER && behind < 64 && !(node->seen >> behind & 1));
}

static void note_sequence(kvs_live_node *node, const kvs_header *header)
{
    if (header->epoch > node->epoch)
        node->sequences[KVS_NODE_LAYER] = node->sequences[KVS_REGION_LAYER] = node->seen = 0;
    node->epoch = header->epoch;
    uint64_t *newest = &node->sequences[header->layer];
    uint64_t ahead = header->sequence > *newest ? header->sequence - *newest : 0;
    *newest += ahead;
    if (header->layer == KVS_REGION_LAYER)
        node->seen = (ahead < 64 ? node->seen << ahead : 0) | UINT64_C(1)
                                                                  << (*newest - header->sequence);
}

static kvsched_status check_header(const kvs_view *view, const kvs_live_node *node,
                                   const kvs_header *header, kvsched_error *error)
{
    if (view->dims && header->dims != view->dims)
        return KVS_INVALID(error, "heartbeat of node %" PRIu64 ": \"dimensions\" is %u, and not %u",
                           header->node, header->dims, view->dims);
    if (!is_news(node, header))
        return KVS_FAIL(error, KVSCHED_STALE,
                        "heartbeat %" PRIu64 " of node %" PRIu64 " in epoch %" PRIu64
                        " is not its newest; a node that restarts needs a higher epoch",
                        header->sequence, header->node, header->epoch);
    return KVSCHED_OK;
}

static kvsched_status take_in(kvsched_manager *manager, const void *message, size_t size,
                              kvsched_error *error)
{
    kvs_reader reader;
    kvs_node_report report;
    uint32_t sender;
    KVS_TRY(kvs_reader_open(&reader, message, size, error));
    const kvs_header header = reader.header;
    KVS_TRY(kvs_view_name_node(&manager->view, header.node, &sender, error));
    if (header.layer == KVS_NODE_LAYER) {
        kvs_get_node(&reader, &report);
        KVS_TRY(kvs_reader_close(&reader, error));
    } else {
        KVS_TRY(prepare_regions(&manager->view, reader, error));
    }
    kvs_live_node *node = kvs_live_node_at(manager, sender);
    KVS_TRY(check_header(&manager->view, node, &header, error));

    note_sequence(node, &header);
    manager->view.dims = header.dims;
    if (header.layer == KVS_NODE_LAYER)
        apply_node(manager, node, &report);
    else
        apply_regions(manager, reader, sender);
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_heartbeat(kvsched_manager *manager, const void *message,
                                         size_t size_bytes, uint64_t now_ns, kvsched_error *error)
{
    KVS_TRY(kvs_manager_enter(manager, now_ns, error));
    size_t nodes = manager->view.nodes.count;
    kvsched_status status = take_in(manager, message, size_bytes, error);
    if (status != KVSCHED_OK)
        kvs_view_truncate_nodes(&manager->view, nodes);
    manager->counters.heartbeats += status == KVSCHED_OK;
    manager->counters.stale_heartbeats += status == KVSCHED_STALE;
    manager->counters.refused_heartbeats += status != KVSCHED_OK && status != KVSCHED_STALE;
    return status;
}
