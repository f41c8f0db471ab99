#include "sim/balance/apply.h"

#include <stdlib.h>
#include <string.h>

#include "sim/balance/keys.h"
#include "sim/balance/nodes.h"

static void reassign(sim_store *store, sim_store_region *region, bool moves,
                     const kvsched_order *order)
{
    if (moves) {
        sim_region_unregister(store, region, order->from);
        region->current.replicas[sim_slot_of(&region->current, order->from)] = order->to;
        store->result->copied_bytes += region->current.size_bytes;
    }
    if (region->current.leader == order->from)
        region->current.leader = order->to;
}

/* Runs a real splitter over a window's requests. 0, with the reason, if it finds no key. */
static uint64_t key_by_load(sim_store *store, sim_key_range keys, const kvsched_order *order,
                            const char **reason)
{
    kvsched_splitter_options options;
    kvsched_splitter *splitter = NULL;
    kvsched_split split = {.verdict = KVSCHED_SPLIT_FEW_REQUESTS};
    uint64_t end_ns;
    kvsched_splitter_options_init(&options, sizeof options);
    options.max_key_bytes = SIM_KEY_BYTES;
    options.seed = sim_random_bits(&store->requests);
    if (!kvsched_splitter_create(&options, &splitter, &store->error) &&
        !kvsched_splitter_start(splitter, order->region, order->dimension, order->share, 0, &end_ns,
                                &store->error)) {
        if (!sim_workload_send(&store->workload, keys, order->dimension,
                               store->options->split_requests, &store->requests, splitter,
                               order->region))
            sim_store_check(store, KVSCHED_NO_MEMORY);
        kvsched_splitter_finish(splitter, end_ns, &split, sizeof split, &store->error);
    }
    *reason = split.reason;
    uint64_t key = split.verdict == KVSCHED_SPLIT_FOUND ? sim_key_read(split.key) : 0;
    kvsched_splitter_destroy(splitter);
    return key;
}

static uint64_t find_key(sim_store *store, sim_key_range keys, const kvsched_order *order,
                         const char **reason)
{
    *reason = "the region has too few keys";
    uint64_t key = strcmp(store->options->split_by, "size") != 0
                       ? key_by_load(store, keys, order, reason)
                       : keys.first + (uint64_t)(order->share * (double)(keys.end - keys.first));
    return key > keys.first && key < keys.end ? key : 0;
}

/* Makes room for one more region, which moves them all. */
static bool reserve_region(sim_store *store)
{
    if (store->region_count < store->region_capacity)
        return true;
    size_t room = store->region_capacity + store->region_capacity / 4 + 16;
    sim_store_region *more = realloc(store->regions, room * sizeof *more);
    if (!more)
        return sim_store_check(store, KVSCHED_NO_MEMORY);
    store->regions = more;
    store->region_capacity = room;
    return true;
}

/* The new region takes the keys below the one found. Returns the share that it really took. */
static double split(sim_store *store, sim_store_region *region, const kvsched_order *order,
                    kvsched_order_outcome *outcome)
{
    uint64_t key = find_key(store, region->keys, order, &outcome->reason);
    sim_store_region *part = &store->regions[store->region_count];
    if (!key || part[-1].current.id == UINT64_MAX) {
        outcome->status = KVSCHED_REFUSED;
        return 0;
    }
    double whole = region->current.leader_load[order->dimension];
    double keys = (double)(region->keys.end - region->keys.first);
    *part = *region;
    part->current.id = outcome->new_region = part[-1].current.id + 1;
    part->keys.end = region->keys.first = key;
    part->epoch++;
    store->region_count++;
    sim_workload_measure(&store->workload, part->keys, &part->current);
    sim_workload_measure(&store->workload, region->keys, &region->current);
    sim_region_register(store, part);
    return whole > 0 ? part->current.leader_load[order->dimension] / whole
                     : (double)(key - part->keys.first) / keys;
}

static void merge(sim_store *store, sim_store_region *region, sim_store_region *next)
{
    sim_region_charge(store, next);
    while (next->current.replica_count)
        sim_region_unregister(store, next, next->current.replicas[--next->current.replica_count]);
    region->keys.end = next->keys.first = next->keys.end;
    sim_workload_measure(&store->workload, region->keys, &region->current);
}

void sim_order_apply(sim_store *store, const kvsched_order *order, kvsched_order_outcome *outcome)
{
    if (!reserve_region(store))
        return;
    sim_store_region *region = sim_store_region_of(store, order->region);
    sim_balance_action action = {order->kind, 0, order->region, order->from, order->to};
    outcome->status = KVSCHED_OK;
    sim_region_charge(store, region);
    if (order->kind == KVSCHED_ORDER_SPLIT)
        action.share = split(store, region, order, outcome);
    else if (order->kind == KVSCHED_ORDER_MERGE)
        merge(store, region, sim_store_region_of(store, order->neighbour));
    else
        reassign(store, region, order->kind == KVSCHED_ORDER_MOVE, order);
    if (outcome->status != KVSCHED_OK)
        return;
    outcome->epoch = ++region->epoch;
    sim_region_register(store, region);
    action.other_region =
        order->kind == KVSCHED_ORDER_SPLIT ? outcome->new_region : order->neighbour;
    sim_store_log(store, action, order->reason);
    store->result->done[order->kind]++;
    store->result->last_order_s = (double)store->now_ns / 1e9;
}
