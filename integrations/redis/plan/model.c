#include "plan/model.h"

#include <stdlib.h>

#include "common/cluster_files.h"
#include "plan/block_reason.h"
#include "plan/imbalance.h"
#include "topology/cluster.h"
#include "util/error.h"
#include "util/memory.h"

static bool is_modelled(const shard *s)
{
    return s->mode != SHARD_EXCLUDED && !s->emptied;
}

/* A primary that loses its last slot becomes a replica, so each keeps its coldest. */
static void keep_one_slot(model *m, const cluster *c, size_t index)
{
    unsigned coldest = SLOT_COUNT;
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        if (c->slots[i].owner != index)
            continue;
        if (m->pin_reasons[i])
            return;
        if (coldest == SLOT_COUNT || c->slots[i].rate[CPU] < c->slots[coldest].rate[CPU])
            coldest = i;
    }
    if (coldest < SLOT_COUNT)
        m->pin_reasons[coldest] = BLOCK_LAST_SLOT;
}

static void find_pin_reasons(model *m, const cluster *c, const settings *s, bool drain_only)
{
    for (unsigned i = 0; i < SLOT_COUNT; i++) {
        const hash_slot *slot = &c->slots[i];
        bool stays = drain_only && c->shards[slot->owner].mode != SHARD_DRAINING;
        m->pin_reasons[i] = slot->open                      ? BLOCK_OPEN
                            : block_reason_of_keys(slot, s) ? block_reason_of_keys(slot, s)
                            : slot->tried                   ? BLOCK_TRIED
                            : stays                         ? BLOCK_NO_GAIN
                                                            : BLOCK_NONE;
    }
    for (size_t i = 0; i < c->shard_count; i++)
        if (c->shards[i].mode == SHARD_BALANCED)
            keep_one_slot(m, c, i);
}

static kvsched_node node_for(const cluster *c, size_t index)
{
    const shard *s = &c->shards[index];
    kvsched_node node = {sizeof node, index + 1, .host = shard_name(s), .disk_bytes = s->max_bytes};
    uint64_t slot_bytes = 0;
    for (unsigned i = 0; i < SLOT_COUNT; i++)
        slot_bytes += c->slots[i].owner == index ? c->slots[i].bytes : 0;
    node.state = s->mode == SHARD_DRAINING ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
    node.other_bytes = s->used_bytes > slot_bytes ? s->used_bytes - slot_bytes : 0;
    for (int d = 0; d < DIMENSIONS; d++)
        node.capacity[d] = s->weight;
    return node;
}

static kvsched_region region_for(const model *m, const hash_slot *slot, unsigned id,
                                 const bool *dimensions)
{
    kvsched_region region = {sizeof region, id, slot->bytes, .unsplittable = true};
    region.pinned = m->pin_reasons[id] != BLOCK_NONE;
    region.replica_count = 1;
    region.leader = region.replicas[0] = slot->owner + 1U;
    for (dimension d = 0, at = 0; d < DIMENSIONS; d++)
        if (dimensions[d])
            region.leader_load[at++] = slot_load(slot, d);
    return region;
}

bool model_build(model *m, const cluster *c, const settings *s, bool drain_only)
{
    static const bool memory_only[DIMENSIONS] = {[MEMORY] = true};
    const bool *dimensions =
        is_idle(c, s) && (drain_only || s->balanced[MEMORY]) ? memory_only : s->balanced;
    kvsched_cluster_options options;
    kvsched_error error;
    kvsched_cluster_options_init(&options, sizeof options);
    for (int d = 0, at = 0; d < DIMENSIONS; d++)
        if (dimensions[d])
            options.dimensions[at++] = dimension_names[d];
    find_pin_reasons(m, c, s, drain_only);
    m->cluster = NULL;
    kvsched_status status = kvsched_cluster_create(&options, &m->cluster, &error);
    for (size_t i = 0; status == KVSCHED_OK && i < c->shard_count; i++) {
        kvsched_node node = node_for(c, i);
        if (is_modelled(&c->shards[i]))
            status = kvsched_cluster_add_node(m->cluster, &node, &error);
    }
    for (unsigned i = 0; status == KVSCHED_OK && i < SLOT_COUNT; i++) {
        kvsched_region region = region_for(m, &c->slots[i], i, dimensions);
        if (is_modelled(&c->shards[c->slots[i].owner]))
            status = kvsched_cluster_add_region(m->cluster, &region, &error);
    }
    return status == KVSCHED_OK || FAIL("%s", error.message);
}

bool model_save(const cluster *c, const settings *s, const char *path)
{
    model *m = xcalloc(1, sizeof *m);
    bool saved = model_build(m, c, s, false) &&
                 (cli_save_cluster(m->cluster, path) || FAIL("the cluster file was not saved"));
    kvsched_cluster_destroy(m->cluster);
    free(m);
    return saved;
}
