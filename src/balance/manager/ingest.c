#include "balance/manager/ingest.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"

enum {
    /* Region reports that have been read and not yet applied: enough to overlap their cache misses.
     * Each of the two later steps of the pipeline lags the one before by just under half of it. */
    PIPELINE_DEPTH = 16,
    PIPELINE_LAG = PIPELINE_DEPTH / 2 - 1,
    WINDOW_MESSAGES = 64, /* the bits in a node's `received_window` */
    /* An average fades over this many times `average_beats`. It must be at least 1 for an average
     * to become trusted, and is otherwise a tuning choice. */
    MEMORY_FACTOR = 2
};

/* A lasting shift makes one large step in a node's total, which is not noise. So, after a few
 * samples, a step counts for at most three deviations, plus a floor of 5% that lets a variance of 0
 * grow. The last two are squared here. All three are tuning choices. */
#define UNCLIPPED_SAMPLES 3
#define CLIP_VARIANCES 9
#define CLIP_FLOOR 0.0025

/* A size that changes by more than this share in a new epoch means that the store has split or
 * merged the region by itself. An arbitrary point between ordinary growth and a halving. */
#define RESIZE_SHARE 0.25

/* Estimates the variance of a node's total as half the mean square of its successive differences.
 * It shows the noise that the node's regions share, which doesn't average out over them. */
static void update_variance(const kvsched_manager *manager, kvs_live_node *node)
{
    double samples = fmin((double)++node->variance_samples, (double)manager->options.average_beats);
    for (unsigned dim = 0; dim < manager->view.dims; dim++) {
        double *variance = &node->relative_variance[dim];
        double before = node->previous_load[dim], after = node->report.load[dim];
        double step = before + after > 0 ? 2 * (after - before) / (before + after) : 0;
        double clip =
            samples > UNCLIPPED_SAMPLES ? CLIP_VARIANCES * *variance + CLIP_FLOOR : INFINITY;
        *variance += (fmin(step * step / 2, clip) - *variance) / samples;
    }
}

static void apply_node(kvsched_manager *manager, kvs_live_node *node, const kvs_node_report *report)
{
    memcpy(node->previous_load, (node->reports ? &node->report : report)->load,
           sizeof report->load);
    if (kvs_live_node_is_silent(node, &manager->clock, manager->options.down_beats))
        node->reconnected_ns = manager->clock.now_ns;
    node->report = *report;
    if (node->reports++ && !kvs_live_node_is_settling(node, &manager->clock))
        update_variance(manager, node);
    node->heard_ns = manager->clock.now_ns;
    if (!manager->clock.beat_ns)
        manager->clock.beat_ns = report->interval_ns[KVS_NODE_LAYER];
}

static void apply_placement(kvs_view *view, kvs_live_region *region,
                            const kvs_region_report *report, uint32_t sender)
{
    if (report->epoch > region->epoch) {
        region->start_hash = region->end_hash = region->no_return_until_ns = 0;
        if (fabs((double)report->size_bytes - (double)region->size_bytes) >
            RESIZE_SHARE * (double)region->size_bytes)
            for (int role = 0; role < KVS_ROLES; role++)
                kvs_estimate_restart(&region->loads[role], 1);
    }
    region->epoch = report->epoch;
    region->tombstone = region->epoch_unknown = false;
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
    uint64_t newest = kvs_view_node(&manager->view, sender)->sequences[KVS_REGION_LAYER];
    /* A later message has reported the region already. If the region's sequence number is above
     * the sender's highest, it is from before the sender restarted, and says nothing. */
    bool overtaken = report->leads && sequence < region->sequence && region->sequence <= newest;
    if (report->epoch < region->epoch ||
        (report->epoch == region->epoch && (region->tombstone || overtaken))) {
        manager->counters.stale_regions++;
        return;
    }
    if (report->leads) {
        apply_placement(&manager->view, region, report, sender);
        region->sequence = sequence;
    }
    region->heard_ns = manager->clock.now_ns;
    if (manager->clock.now_ns < region->settled_ns)
        return;
    float beats = (float)report->span / KVS_SPAN_PER_BEAT;
    /* Followers all apply the same writes, so together they make one sample. */
    if (!report->leads && region->replica_count > 2)
        beats /= (float)(region->replica_count - 1);
    manager->counters.load_shifts += kvs_estimate_add(
        &region->loads[report->leads ? KVS_LEADER : KVS_FOLLOWER], manager->view.dims, report->load,
        beats, MEMORY_FACTOR * (float)manager->options.average_beats);
}

/* Returns the index of the report's region, and prefetches its record. An unknown region is added
 * if its leader reports it, and is otherwise KVS_ABSENT. */
static uint32_t locate(kvs_view *view, const kvs_region_report *report)
{
    uint32_t index = kvs_map_get(&view->region_index, report->id);
    if (index == KVS_ABSENT && report->leads)
        return (uint32_t)(kvs_view_add_region(view, report->id) - view->regions.items);
    size_t used = report->leads ? offsetof(kvs_live_region, start_hash)
                                : offsetof(kvs_live_region, loads[KVS_LEADER]);
    for (size_t at = 0; index != KVS_ABSENT && at < used + KVS_CACHE_LINE_BYTES - 1;
         at += KVS_CACHE_LINE_BYTES)
        __builtin_prefetch((char *)&view->regions.items[index] + (at < used ? at : used - 1));
    return index;
}

/* A software pipeline: a report is read, located and applied some iterations apart, so that each
 * step's prefetch has finished when the next step needs the memory. */
static void apply_regions(kvsched_manager *manager, kvs_reader reader, uint32_t sender)
{
    kvs_view *view = &manager->view;
    kvs_region_report reports[PIPELINE_DEPTH];
    uint32_t indexes[PIPELINE_DEPTH];
    size_t read = 0, located = 0, applied = 0;
    for (bool more = true; more || applied < read;) {
        more = more && kvs_get_region(&reader, &reports[read % PIPELINE_DEPTH]);
        if (more)
            kvs_map_prefetch(&view->region_index, reports[read++ % PIPELINE_DEPTH].id);
        if (located + (more ? PIPELINE_LAG : 0) < read) {
            indexes[located % PIPELINE_DEPTH] = locate(view, &reports[located % PIPELINE_DEPTH]);
            located++;
        }
        if (applied + (more ? PIPELINE_LAG : 0) < located) {
            size_t at = applied++ % PIPELINE_DEPTH;
            if (indexes[at] != KVS_ABSENT)
                apply_region(manager, &view->regions.items[indexes[at]], &reports[at], sender,
                             reader.header.sequence);
        }
    }
}

/* Checks the reports, adds the nodes that they name, and reserves room for their regions. */
static kvsched_status prepare_regions(kvs_view *view, kvs_reader reader, kvsched_error *error)
{
    kvs_region_report report;
    size_t leaders = 0;
    uint32_t index;
    while (kvs_get_region(&reader, &report)) {
        leaders += report.leads;
        for (unsigned i = 0; i < report.follower_count; i++)
            KVS_TRY(kvs_view_find_or_add_node(view, report.followers[i], &index, error));
    }
    KVS_TRY(kvs_reader_close(&reader, error));
    return kvs_view_reserve_regions(view, leaders, error);
}

/* A beat's regions may fill several messages, so one that was overtaken can still be new. */
static bool is_new_message(const kvs_live_node *node, const kvs_header *header)
{
    uint64_t newest = node->sequences[header->layer], behind = newest - header->sequence;
    if (header->epoch != node->epoch)
        return header->epoch > node->epoch;
    return header->sequence > newest ||
           (header->layer == KVS_REGION_LAYER && behind < WINDOW_MESSAGES &&
            !(node->received_window >> behind & 1));
}

static void record_sequence(kvs_live_node *node, const kvs_header *header)
{
    if (header->epoch > node->epoch)
        node->sequences[KVS_NODE_LAYER] = node->sequences[KVS_REGION_LAYER] =
            node->received_window = 0;
    node->epoch = header->epoch;
    uint64_t *newest = &node->sequences[header->layer];
    uint64_t ahead = header->sequence > *newest ? header->sequence - *newest : 0;
    *newest += ahead;
    if (header->layer == KVS_REGION_LAYER) {
        node->received_window = ahead < WINDOW_MESSAGES ? node->received_window << ahead : 0;
        node->received_window |= UINT64_C(1) << (*newest - header->sequence);
    }
}

static kvsched_status check_header(const kvs_view *view, const kvs_live_node *node,
                                   const kvs_header *header, kvsched_error *error)
{
    if (view->dims && header->dims != view->dims)
        return KVS_INVALID(error, "heartbeat of node %" PRIu64 ": \"dimensions\" is %u, and not %u",
                           header->node, header->dims, view->dims);
    if (!is_new_message(node, header))
        return KVS_FAIL(error, KVSCHED_STALE,
                        "heartbeat %" PRIu64 " of node %" PRIu64 " in epoch %" PRIu64
                        " is not its newest; a node that restarts needs a higher epoch",
                        header->sequence, header->node, header->epoch);
    return KVSCHED_OK;
}

static kvsched_status apply_message(kvsched_manager *manager, const void *message, size_t size,
                                    kvsched_error *error)
{
    kvs_reader reader;
    kvs_node_report report;
    uint32_t sender;
    KVS_TRY(kvs_reader_open(&reader, message, size, error));
    const kvs_header header = reader.header;
    KVS_TRY(kvs_view_find_or_add_node(&manager->view, header.node, &sender, error));
    if (header.layer == KVS_NODE_LAYER) {
        kvs_get_node(&reader, &report);
        KVS_TRY(kvs_reader_close(&reader, error));
    } else {
        KVS_TRY(prepare_regions(&manager->view, reader, error));
    }
    kvs_live_node *node = kvs_view_node(&manager->view, sender);
    KVS_TRY(check_header(&manager->view, node, &header, error));

    record_sequence(node, &header);
    manager->view.dims = header.dims;
    if (header.layer == KVS_NODE_LAYER)
        apply_node(manager, node, &report);
    else
        apply_regions(manager, reader, sender);
    return KVSCHED_OK;
}

kvsched_status kvs_ingest_heartbeat(kvsched_manager *manager, const void *message, size_t size,
                                    kvsched_error *error)
{
    size_t nodes = manager->view.nodes.count;
    kvsched_status status = apply_message(manager, message, size, error);
    if (status != KVSCHED_OK)
        kvs_view_truncate_nodes(&manager->view, nodes);
    manager->counters.heartbeats += status == KVSCHED_OK;
    manager->counters.stale_heartbeats += status == KVSCHED_STALE;
    manager->counters.refused_heartbeats += status != KVSCHED_OK && status != KVSCHED_STALE;
    return status;
}
