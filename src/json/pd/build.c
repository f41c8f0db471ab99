#include "json/pd/build.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "balance/cluster/cluster.h"
#include "balance/cluster/export.h"
#include "core/number.h"

/* The CPU of a written key, in read keys: the correction factor c that the Libra paper measured. */
#define WRITE_COST 1.63
/* The share of that cost that a follower bears. This is our assumption, not a measurement. */
#define FOLLOWER_WRITE_SHARE 0.5

/* For what the dumps don't show: TiKV's long-standing default split size, and PD's default
 * max-replicas. */
enum {
    DEFAULT_REGION_MIB = 96,
    DEFAULT_PEERS = 3
};

/* Each of these structs starts with its id. */
static int by_id(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Without a stores dump, a store that shows only learners is taken for TiFlash. */
static bool is_included(const kvs_pd_store *store)
{
    return !store->excluded && (store->listed || store->holds_voters || !store->holds_learners);
}

static uint64_t size_of(const kvs_pd_region *region)
{
    return region->listed ? region->size_bytes : (uint64_t)DEFAULT_REGION_MIB << 20;
}

/* Regions' sizes are before compression, so their sum may be above or below the disk in use. Either
 * way the node gets the room that the store has left. */
static void set_disk(kvsched_node *node, const kvs_pd_store *store)
{
    double unexplained =
        (double)store->capacity_bytes - (double)store->available_bytes - store->region_bytes;
    if (store->capacity_bytes) {
        node->other_bytes = kvs_round_bytes(unexplained);
        node->disk_bytes = kvs_round_bytes((double)store->capacity_bytes +
                                           fmax(-unexplained, 0) / KVS_MAX_DISK_USAGE);
    }
    if (store->takes_no_regions)
        node->disk_bytes = 1;
}

/* A test cluster on one machine has no hosts to keep replicas apart on. */
static bool addresses_differ(const kvs_pd *pd)
{
    const char *first = NULL;
    for (size_t i = 0; i < pd->stores.count; i++) {
        const char *host = pd->stores.items[i].address_host;
        first = first ? first : host;
        if (host && strcmp(host, first) != 0)
            return true;
    }
    return false;
}

static void state_store_assumptions(kvs_pd *pd)
{
    size_t excluded = 0, unlisted = 0, zoned = 0, weighted = 0;
    for (const kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++) {
        excluded += !is_included(s);
        unlisted += is_included(s) && !s->listed;
        zoned += s->zone != NULL;
        weighted += is_included(s) && s->weighted;
    }
    kvs_pd_assume(pd, "Stores have equal capacity%s.",
                  weighted ? ": PD's leader and region weights count only when they are 0" : "");
    if (!pd->has_stores)
        kvs_pd_assume(pd, "With no stores dump, every store is up, has disk to spare, and is alone "
                          "in its zone. Add one if the cluster has zones.");
    else if (!zoned)
        kvs_pd_assume(pd, "No store has a zone label, so each is alone in its zone.");
    if (pd->has_stores && unlisted)
        kvs_pd_assume(pd, "Stores missing from the stores dump are down: %zu.", unlisted);
    if (excluded)
        kvs_pd_assume(pd, "Stores left out as TiFlash, learners only or tombstones: %zu.",
                      excluded);
}

static kvsched_status add_stores(kvs_pd *pd, kvs_pd_store *sorted, kvsched_cluster *cluster,
                                 kvsched_error *error)
{
    bool by_address = addresses_differ(pd);
    for (size_t i = 0; i < pd->regions.count; i++) {
        const kvs_pd_region *r = &pd->regions.items[i];
        for (unsigned slot = 0; slot < r->voter_count; slot++)
            pd->stores.items[r->voters[slot]].region_bytes += (double)size_of(r);
    }
    memcpy(sorted, pd->stores.items, pd->stores.count * sizeof *sorted);
    qsort(sorted, pd->stores.count, sizeof *sorted, by_id);
    for (const kvs_pd_store *store = sorted; store < sorted + pd->stores.count; store++) {
        kvsched_node node = {
            .struct_size = sizeof node,
            .id = store->id,
            .state = pd->has_stores && !store->listed ? KVSCHED_NODE_DOWN : store->state,
            .never_leads = store->never_leads,
            .zone = store->zone,
            .host = store->host || !by_address ? store->host : store->address_host,
        };
        set_disk(&node, store);
        if (is_included(store))
            KVS_TRY(kvsched_cluster_add_node(cluster, &node, error));
    }
    return KVSCHED_OK;
}

static kvsched_region convert_region(const kvs_pd *pd, const kvs_pd_region *from)
{
    kvsched_region region = {sizeof region, from->id, size_of(from), .pinned = from->unstable};
    bool led = false;
    for (unsigned slot = 0; slot < from->voter_count; slot++) {
        const kvs_pd_store *store = &pd->stores.items[from->voters[slot]];
        if (is_included(store)) {
            region.replicas[region.replica_count++] = store->id;
            led |= from->voters[slot] == from->leader;
        }
    }
    /* A learner on a TiKV store is most often a move under way. */
    for (unsigned slot = 0; slot < from->learner_count; slot++)
        region.pinned |= is_included(&pd->stores.items[from->learners[slot]]);
    qsort(region.replicas, region.replica_count, sizeof *region.replicas, by_id);
    region.leader = led ? pd->stores.items[from->leader].id : region.replicas[0];
    region.pinned |= !led;
    double followers = region.replica_count > 1 ? region.replica_count - 1 : 1;
    kvs_pd_flow written = from->written, others = from->read_by_followers;
    region.leader_load[0] = from->read.keys + WRITE_COST * written.keys;
    region.leader_load[1] = from->read.bytes + written.bytes;
    region.follower_load[0] =
        others.keys / followers + FOLLOWER_WRITE_SHARE * WRITE_COST * written.keys;
    region.follower_load[1] = others.bytes / followers + written.bytes;
    if (region.replica_count == 1 && !led)
        memcpy(region.leader_load, region.follower_load, sizeof region.leader_load);
    return region;
}

static kvsched_status add_regions(kvs_pd *pd, kvsched_cluster *cluster, kvsched_error *error)
{
    size_t pinned = 0, unsized = 0, partly_seen = 0;
    if (pd->regions.count)
        qsort(pd->regions.items, pd->regions.count, sizeof *pd->regions.items, by_id);
    for (size_t i = 0; i < pd->regions.count; i++) {
        const kvs_pd_region *r = &pd->regions.items[i];
        kvsched_region region = convert_region(pd, r);
        if (!region.replica_count)
            continue;
        KVS_TRY(kvsched_cluster_add_region(cluster, &region, error));
        cluster->partial_regions += !r->peers_known || r->peer_left_out ||
                                    region.replica_count < r->voter_count + r->learner_count;
        pinned += region.pinned;
        unsized += !r->listed;
        partly_seen += !r->peers_known && region.replica_count < DEFAULT_PEERS;
    }
    if (unsized)
        kvs_pd_assume(pd, "Regions that no regions dump lists take %d MiB each: %zu.",
                      DEFAULT_REGION_MIB, unsized);
    if (partly_seen)
        kvs_pd_assume(
            pd,
            "Regions that show fewer than %d peers have no others: %zu. If they do, a move "
            "may be refused or lose a zone; add a regions dump.",
            DEFAULT_PEERS, partly_seen);
    if (pinned)
        kvs_pd_assume(pd,
                      "Regions left alone, as they show no clear leader, or a peer that is down, "
                      "pending, a witness or changing role: %zu.",
                      pinned);
    return KVSCHED_OK;
}

static void state_load_assumptions(kvs_pd *pd, const kvsched_cluster *cluster)
{
    if (!cluster->regions.count) {
        kvs_pd_assume(pd,
                      "The dumps show no regions, so there is no load to balance. Add a regions "
                      "dump or a hot-region dump.");
        return;
    }
    kvs_pd_assume(
        pd,
        "cpu is keys a second, a written key counting %s on the leader and half that on a "
        "follower. io is bytes a second.",
        kvs_format_real(WRITE_COST).text);
    if (!pd->has_regions)
        kvs_pd_assume(pd, "With no regions dump, the hot %s are the only load.",
                      !pd->has_hot[KVS_PD_HOT_READS]    ? "writes"
                      : !pd->has_hot[KVS_PD_HOT_WRITES] ? "reads"
                                                        : "reads and writes");
}

kvsched_status kvs_pd_build(kvs_pd *pd, kvsched_cluster *cluster, kvsched_error *error)
{
    if (!pd->stores.count)
        return KVS_INVALID(error, "the dump shows no stores");
    kvs_pd_store *sorted = kvs_alloc(pd->allocator, pd->stores.count, sizeof *sorted);
    kvsched_status status = sorted ? add_stores(pd, sorted, cluster, error) : KVS_NO_MEMORY(error);
    kvs_free(pd->allocator, sorted);
    KVS_TRY(status);
    state_store_assumptions(pd);
    KVS_TRY(add_regions(pd, cluster, error));
    state_load_assumptions(pd, cluster);
    return KVSCHED_OK;
}
