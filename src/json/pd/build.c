#include "json/pd/build.h"

#include <stdlib.h>

#include "json/pd/groups.h"
#include "json/pd/loads.h"
#include "json/pd/locations.h"
#include "json/pd/nodes.h"
#include "json/pd/restrictions.h"
#include "json/pd/unused_labels.h"

/* For what the dumps don't show: TiKV's long-standing default split size, and PD's default
 * max-replicas. */
enum {
    DEFAULT_REGION_MIB = 96,
    DEFAULT_PEERS = 3
};

/* Dumps are saved at different moments, so their counts may differ a little. Our choice. */
#define MIN_SHOWN_SHARE 0.95

static void count_peers(kvs_pd *pd)
{
    for (size_t i = 0; i < pd->regions.count; i++) {
        kvs_pd_region *r = &pd->regions.items[i];
        r->size_bytes = r->listed ? r->size_bytes : (uint64_t)DEFAULT_REGION_MIB << 20;
        for (int slot = 0; !r->superseded && slot < r->peer_count; slot++) {
            kvs_pd_store *store = &pd->stores.items[r->peers[slot].store];
            store->peers++;
            store->voters += r->peers[slot].role != KVSCHED_ROLE_LEARNER;
            store->region_bytes += (double)r->size_bytes;
        }
    }
}

/* A store that no dump lists, and that shows only learners, is taken for TiFlash. */
static void settle_stores(kvs_pd *pd)
{
    size_t excluded = 0;
    for (kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++) {
        s->excluded |= !s->meta && s->peers && !s->voters;
        s->state = pd->has_stores && !s->meta ? KVSCHED_NODE_DOWN : s->state;
        excluded += s->excluded;
    }
    KVS_PD_ASSUME(pd, "Stores have equal capacity for load.");
    if (!pd->has_stores)
        KVS_PD_ASSUME(pd, "With no stores dump, every store is up, has disk to spare, and is alone "
                          "in its zone. Add one if the cluster has zones.");
    if (excluded)
        KVS_PD_ASSUME(pd, "Stores left out as TiFlash, learners only or tombstones: %zu.",
                      excluded);
}

/* Drops the peers on excluded stores and sorts the rest. A region with no voter for a leader is
 * given one, and is marked as changing so that no action relies on that. */
static void settle_peers(const kvs_pd *pd, kvs_pd_region *region)
{
    const kvs_pd_store *stores = pd->stores.items;
    kvs_pd_peer *peers = region->peers;
    uint8_t count = 0;
    for (int slot = 0; slot < region->peer_count; slot++) {
        kvs_pd_peer peer = peers[slot];
        if (stores[peer.store].excluded)
            continue;
        int at = count++;
        for (; at > 0 && stores[peers[at - 1].store].id > stores[peer.store].id; at--)
            peers[at] = peers[at - 1];
        peers[at] = peer;
    }
    region->omits_peers |= count < region->peer_count;
    region->peer_count = count;
    int leader = kvs_pd_peer_slot(region, region->leader);
    if (!count || (leader >= 0 && peers[leader].role == KVSCHED_ROLE_VOTER))
        return;
    for (leader = 0; leader < count - 1 && peers[leader].role != KVSCHED_ROLE_VOTER;)
        leader++;
    peers[leader].role = KVSCHED_ROLE_VOTER;
    region->leader = peers[leader].store;
    region->changing = true;
    /* A hot dump may show only a follower. */
    region->read = count == 1 && !region->listed ? region->read_by_followers : region->read;
}

static void settle_regions(kvs_pd *pd)
{
    size_t kept = 0, empty = 0;
    for (size_t i = 0; i < pd->regions.count; i++) {
        kvs_pd_region *r = &pd->regions.items[i];
        settle_peers(pd, r);
        empty += !r->peer_count;
        if (r->peer_count && !r->superseded)
            pd->regions.items[kept++] = *r;
    }
    pd->regions.count = kept;
    if (kept)
        qsort(pd->regions.items, kept, sizeof *pd->regions.items, kvs_pd_by_id);
    if (empty)
        KVS_PD_ASSUME(pd, "Regions left out, as they show no peer on a TiKV store: %zu.", empty);
}

/* A store that can get no peer and has none would still be given a share of the data and load. */
static void exclude_unusable_stores(kvs_pd *pd, const kvs_pd_policies *policies)
{
    size_t count = 0;
    for (uint32_t i = 0; i < pd->stores.count; i++) {
        kvs_pd_store *store = &pd->stores.items[i];
        bool usable = store->excluded || store->peers || store->reported_peers || !store->meta;
        for (size_t p = 0; !usable && p < policies->distinct.count; p++)
            usable = kvs_in_node_set(&policies->distinct.items[p].allowed, i);
        store->excluded |= !usable;
        count += !usable;
    }
    if (count)
        KVS_PD_ASSUME(pd, "Stores left out, as they hold no peer and no rule allows one: %zu.",
                      count);
}

static void warn_if_partial(kvs_pd *pd)
{
    double shown = 0, reported = 0;
    for (const kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++)
        if (!s->excluded && s->reported_peers) {
            shown += (double)s->peers;
            reported += (double)s->reported_peers;
        }
    if (pd->regions.count && shown < MIN_SHOWN_SHARE * reported)
        KVS_PD_WARN(pd,
                    "The dumps are partial: they show %.0f of the %.0f replicas that the stores "
                    "report. Drains, repairs and the balance of data and leaders cover only those.",
                    shown, reported);
}

/* A lagging voter is given a witness's role: it must not lead, and is no source for a repair. On a
 * store that isn't up it can't lead anyway, and its replacement must be a full voter. */
static kvsched_region convert_region(const kvs_pd *pd, const kvs_pd_region *from)
{
    kvsched_region region = {sizeof region, from->id, from->size_bytes,
                             .replica_count = from->peer_count,
                             .leader = pd->stores.items[from->leader].id};
    for (int slot = 0; slot < from->peer_count; slot++) {
        const kvs_pd_peer *peer = &from->peers[slot];
        const kvs_pd_store *store = &pd->stores.items[peer->store];
        bool lags = peer->lagging && peer->role == KVSCHED_ROLE_VOTER &&
                    store->state == KVSCHED_NODE_UP && peer->store != from->leader;
        region.replicas[slot] = store->id;
        region.roles[slot] = lags ? KVSCHED_ROLE_WITNESS : peer->role;
    }
    kvs_pd_set_region_loads(pd, from, &region);
    return region;
}

/* What is worth a note, over all the regions. */
typedef struct region_counts {
    size_t unsized, partly_seen, uncovered, miscounted;
    kvs_pd_restrictions restrictions;
} region_counts;

static void count_region(region_counts *counts, const kvs_pd *pd, const kvs_pd_region *region,
                         const kvs_pd_policy *policy)
{
    uint64_t voters = 0;
    for (int slot = 0; slot < region->peer_count; slot++)
        voters += region->peers[slot].role != KVSCHED_ROLE_LEARNER;
    counts->unsized += !region->listed;
    counts->partly_seen += !region->peers_known && region->peer_count < DEFAULT_PEERS;
    if (!policy)
        return;
    counts->uncovered += policy->is_default && pd->rules.count;
    counts->miscounted += region->listed && policy->voters &&
                          (policy->is_default ? voters != policy->voters : voters < policy->voters);
}

static void state_region_counts(kvs_pd *pd, const region_counts *counts)
{
    if (counts->unsized)
        KVS_PD_ASSUME(pd, "Regions that no regions dump lists take %d MiB each: %zu.",
                      DEFAULT_REGION_MIB, counts->unsized);
    if (counts->partly_seen)
        KVS_PD_ASSUME(pd,
                      "Regions that show fewer than %d peers have no others: %zu. If they do, a "
                      "move may be refused or lose a zone; add a regions dump.",
                      DEFAULT_PEERS, counts->partly_seen);
    if (counts->uncovered)
        KVS_PD_WARN(pd,
                    "Regions that no given rule for voters covers, and that get PD's default rule: "
                    "%zu. The rules look partial.",
                    counts->uncovered);
    if (counts->miscounted)
        KVS_PD_WARN(pd,
                    "Regions whose voters are not as many as max-replicas or their rules say: %zu. "
                    "A plan neither adds nor removes replicas.",
                    counts->miscounted);
    kvs_pd_state_restrictions(&counts->restrictions, pd);
}

static kvsched_status add_regions(kvs_pd *pd, const kvs_pd_policies *policies,
                                  kvsched_cluster *cluster, kvsched_error *error)
{
    region_counts counts = {0};
    for (size_t i = 0; i < pd->regions.count; i++) {
        const kvs_pd_region *from = &pd->regions.items[i];
        const kvs_pd_policy *policy = kvs_pd_policy_of(policies, pd, from);
        kvsched_region region = convert_region(pd, from);
        kvs_pd_restriction restriction =
            kvs_pd_restrict(&counts.restrictions, pd, policies, policy, from);
        region.pinned = restriction <= KVS_PD_LAST_PINNING;
        region.immovable = !region.pinned && restriction != KVS_PD_UNRESTRICTED;
        /* The default rule's group would call a peer on a reserved store misplaced. */
        if (policy && policy->group && restriction != KVS_PD_RESERVED_STORE)
            region.group = cluster->groups.items[policy->group - 1].spec.name;
        KVS_TRY(kvsched_cluster_add_region(cluster, &region, error));
        cluster->partial_regions += !from->peers_known || from->omits_peers;
        count_region(&counts, pd, from, policy);
    }
    state_region_counts(pd, &counts);
    return KVSCHED_OK;
}

static kvsched_status fill_cluster(kvs_pd *pd, kvs_pd_policies *policies,
                                   kvsched_cluster_options options, kvsched_cluster **cluster,
                                   kvsched_error *error)
{
    KVS_TRY(kvs_pd_policies_build(policies, pd, error));
    exclude_unusable_stores(pd, policies);
    kvs_pd_measure_loads(pd, &options);
    KVS_TRY(kvsched_cluster_create(&options, cluster, error));
    KVS_TRY(kvs_pd_add_groups(pd, policies, *cluster, error));
    KVS_TRY(kvs_pd_add_nodes(pd, policies, *cluster, error));
    KVS_TRY(add_regions(pd, policies, *cluster, error));
    (*cluster)->assumptions = pd->assumptions;
    (*cluster)->warnings = pd->warnings;
    pd->assumptions = pd->warnings = NULL;
    return pd->lost_a_note ? KVS_NO_MEMORY(error) : KVSCHED_OK;
}

kvsched_status kvs_pd_build(kvs_pd *pd, kvsched_cluster_options options, kvsched_cluster **cluster,
                            kvsched_error *error)
{
    kvs_pd_policies policies = {0};
    if (!pd->stores.count)
        return KVS_INVALID(error, "the dumps show no stores; add the output of 'pd-ctl store'");
    count_peers(pd);
    settle_stores(pd);
    settle_regions(pd);
    warn_if_partial(pd);
    KVS_TRY(kvs_pd_locate_stores(pd, error));
    kvs_pd_warn_of_labels(pd);
    kvsched_status status = fill_cluster(pd, &policies, options, cluster, error);
    kvs_pd_policies_free(&policies, pd->allocator);
    return status;
}
