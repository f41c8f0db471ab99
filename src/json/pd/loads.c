#include "json/pd/loads.h"

#include <math.h>

#include "core/number.h"
#include "json/pd/regions.h"

enum {
    CPU_DIMENSION,
    IO_DIMENSION,
    QUERY_DIMENSION,
    PD_DIMENSIONS
};

/* The CPU of a written key, in read keys: the correction factor c that the Libra paper measured. */
#define WRITE_COST 1.63
/* The share of that cost that a follower bears. This is our assumption, not a measurement. */
#define FOLLOWER_WRITE_SHARE 0.5
/* The same for a peer whose role is unknown, and which leads one time in three. */
#define PEER_WRITE_SHARE ((1 + 2 * FOLLOWER_WRITE_SHARE) / 3)

/* A store below all of these is nearly idle. Each is ten times the rate of reads from which PD may
 * call one peer hot; the factor is our choice. */
static const double idle_below[PD_DIMENSIONS] = {1280, 80 << 10, 1280};

typedef struct peer_flows {
    kvs_pd_flow read, written;
    double write_share;
} peer_flows;

/* Followers share the reads that were seen on any of them. Only the leader takes write queries. */
static peer_flows flows_on_peer(const kvs_pd_region *region, bool leads)
{
    kvs_pd_flow read = region->read_by_followers, written = region->written;
    double followers = region->peer_count > 1 ? region->peer_count - 1 : 1;
    if (leads)
        return (peer_flows){region->read, written, 1};
    return (peer_flows){{read.keys / followers, read.bytes / followers, read.queries / followers},
                        {written.keys, written.bytes, 0},
                        FOLLOWER_WRITE_SHARE};
}

static void convert_flows(peer_flows flows, double *load)
{
    load[CPU_DIMENSION] = flows.read.keys + flows.write_share * WRITE_COST * flows.written.keys;
    load[IO_DIMENSION] = flows.read.bytes + flows.written.bytes;
    load[QUERY_DIMENSION] = flows.read.queries + flows.written.queries;
}

static void add_flow(kvs_pd_flow *sum, kvs_pd_flow flow)
{
    *sum =
        (kvs_pd_flow){sum->keys + flow.keys, sum->bytes + flow.bytes, sum->queries + flow.queries};
}

/* What the store's total has beyond the peers that the dumps show. */
static kvs_pd_flow unexplained_flow(const kvs_pd_store *store, kvs_pd_hot_kind kind)
{
    kvs_pd_flow total = store->total[kind], shown = store->shown[kind];
    return (kvs_pd_flow){fmax(total.keys - shown.keys, 0), fmax(total.bytes - shown.bytes, 0),
                         fmax(total.queries - shown.queries, 0)};
}

static peer_flows unexplained_flows(const kvs_pd_store *store)
{
    return (peer_flows){unexplained_flow(store, KVS_PD_HOT_READS),
                        unexplained_flow(store, KVS_PD_HOT_WRITES), PEER_WRITE_SHARE};
}

/* Raises `busiest` to the store's whole load, and tells whether its totals added any. */
static bool measure_store(const kvs_pd_store *store, double *busiest)
{
    double shown[PD_DIMENSIONS], other[PD_DIMENSIONS];
    bool has_other = false;
    convert_flows((peer_flows){store->shown[KVS_PD_HOT_READS], store->shown[KVS_PD_HOT_WRITES],
                               PEER_WRITE_SHARE},
                  shown);
    convert_flows(unexplained_flows(store), other);
    for (size_t dim = 0; dim < PD_DIMENSIONS; dim++) {
        busiest[dim] = fmax(busiest[dim], shown[dim] + other[dim]);
        has_other |= other[dim] > 0;
    }
    return has_other;
}

static void state_load_assumptions(kvs_pd *pd, bool has_queries, bool has_other_load)
{
    if (!pd->regions.count) {
        KVS_PD_ASSUME(pd, "The dumps show no regions, so there is nothing to move. Add a regions "
                          "dump or a hot-region dump.");
        return;
    }
    if (pd->has_regions)
        KVS_PD_ASSUME(pd, "The regions dump's counts cover a heartbeat of %d s.",
                      KVS_PD_HEARTBEAT_S);
    if (pd->is_idle) {
        KVS_PD_ASSUME(pd,
                      "The cluster is nearly idle, so its load counts as none: no store reaches "
                      "%.0f keys, %.0f KiB or %.0f queries a second.",
                      idle_below[CPU_DIMENSION], idle_below[IO_DIMENSION] / 1024,
                      idle_below[QUERY_DIMENSION]);
        return;
    }
    KVS_PD_ASSUME(pd,
                  "cpu is keys a second, a written key counting %s on the leader and half that on "
                  "a follower. io is bytes a second%s.",
                  kvs_format_real(WRITE_COST).text,
                  has_queries ? ", and queries are requests a second" : "");
    if (has_other_load)
        KVS_PD_ASSUME(pd, "The part of a store's total load that no region explains stays on it.");
    else if (!pd->has_regions)
        KVS_PD_ASSUME(pd, "With no regions dump, the hot %s are the only load.",
                      !pd->has_hot[KVS_PD_HOT_READS]    ? "writes"
                      : !pd->has_hot[KVS_PD_HOT_WRITES] ? "reads"
                                                        : "reads and writes");
}

void kvs_pd_measure_loads(kvs_pd *pd, kvsched_cluster_options *options)
{
    double busiest[PD_DIMENSIONS] = {0};
    bool has_other_load = false;
    for (size_t i = 0; i < pd->regions.count; i++) {
        const kvs_pd_region *region = &pd->regions.items[i];
        for (int slot = 0; slot < region->peer_count; slot++) {
            kvs_pd_store *store = &pd->stores.items[region->peers[slot].store];
            peer_flows flows = flows_on_peer(region, region->peers[slot].store == region->leader);
            add_flow(&store->shown[KVS_PD_HOT_READS], flows.read);
            add_flow(&store->shown[KVS_PD_HOT_WRITES], flows.written);
        }
    }
    for (size_t i = 0; i < pd->stores.count; i++)
        if (!pd->stores.items[i].excluded)
            has_other_load |= measure_store(&pd->stores.items[i], busiest);
    /* Only hot regions have query rates, so a few queries would look very uneven. */
    bool has_queries = busiest[QUERY_DIMENSION] >= idle_below[QUERY_DIMENSION];
    pd->is_idle = !has_queries && busiest[CPU_DIMENSION] < idle_below[CPU_DIMENSION] &&
                  busiest[IO_DIMENSION] < idle_below[IO_DIMENSION];
    options->dimensions[CPU_DIMENSION] = "cpu";
    options->dimensions[IO_DIMENSION] = "io";
    options->dimensions[QUERY_DIMENSION] = has_queries ? "queries" : NULL;
    state_load_assumptions(pd, has_queries, has_other_load);
}

void kvs_pd_set_region_loads(const kvs_pd *pd, const kvs_pd_region *from, kvsched_region *region)
{
    if (pd->is_idle)
        return;
    convert_flows(flows_on_peer(from, true), region->leader_load);
    convert_flows(flows_on_peer(from, false), region->follower_load);
}

void kvs_pd_set_other_load(const kvs_pd *pd, const kvs_pd_store *store, kvsched_node *node)
{
    if (!pd->is_idle)
        convert_flows(unexplained_flows(store), node->other_load);
}
