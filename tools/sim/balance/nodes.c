#include "sim/balance/nodes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/balance/keys.h"

/* A late heartbeat takes up to this much longer, so that later ones overtake it. */
#define MAX_EXTRA_DELAY_S 45.0

void sim_region_charge(sim_store *store, sim_store_region *region)
{
    const kvsched_region *current = &region->current;
    double seconds = region->noise * (double)(store->now_ns - region->charged_ns) / 1e9;
    for (uint32_t slot = 0; slot < current->replica_count; slot++) {
        const double *load = current->replicas[slot] == current->leader ? current->leader_load
                                                                        : current->follower_load;
        for (size_t dim = 0; dim < store->dims && region->meters[slot]; dim++)
            kvsched_meter_charge(region->meters[slot], dim,
                                 (uint64_t)fmin(load[dim] * store->units[dim] * seconds, 1e18));
    }
    region->charged_ns = store->now_ns;
}

static void register_with(sim_store *store, sim_store_region *region, uint32_t slot)
{
    kvsched_monitor *monitor = sim_store_node_of(store, region->current.replicas[slot])->monitor;
    unsigned char first[SIM_KEY_BYTES], end[SIM_KEY_BYTES];
    sim_key_write(first, region->keys.first);
    sim_key_write(end, region->keys.end);
    region->meters[slot] = NULL;
    if (monitor)
        kvsched_monitor_set_region(monitor, &region->current, region->epoch, store->now_ns,
                                   &region->meters[slot], &store->error);
    if (region->meters[slot] && store->options->merge)
        kvsched_monitor_set_range(monitor, region->current.id, first, sizeof first, end, sizeof end,
                                  &store->error);
}

void sim_region_register(sim_store *store, sim_store_region *region)
{
    for (uint32_t slot = 0; slot < region->current.replica_count; slot++)
        register_with(store, region, slot);
}

void sim_region_unregister(sim_store *store, const sim_store_region *region, uint64_t node)
{
    kvsched_monitor *monitor = sim_store_node_of(store, node)->monitor;
    if (monitor)
        kvsched_monitor_remove_region(monitor, region->current.id, &store->error);
}

static bool send_heartbeat(void *context, const char *message, size_t size)
{
    sim_store *store = context;
    double delay_s = store->options->lag_s;
    store->result->heartbeat_bytes += size;
    if (sim_random_uniform(&store->network) < store->options->lose)
        return true;
    if (sim_random_uniform(&store->network) < store->options->late)
        delay_s += MAX_EXTRA_DELAY_S * sim_random_uniform(&store->network);
    void *copy = malloc(size);
    if (!copy)
        return sim_store_check(store, KVSCHED_NO_MEMORY);
    sim_store_schedule(store, delay_s,
                       (sim_event){0, SIM_DELIVERY, 0, size, memcpy(copy, message, size)});
    return true;
}

static void run_monitor(sim_store *store, const sim_store_node *node)
{
    uint64_t next_ns;
    if (node->monitor)
        sim_store_check(store, kvsched_monitor_run(node->monitor, store->now_ns, NULL,
                                                   send_heartbeat, store, &next_ns, NULL));
}

static void boot(sim_store *store, sim_store_node *node)
{
    kvsched_monitor_options options;
    kvsched_monitor_options_init(&options, sizeof options);
    options.dimension_count = store->dims;
    options.node_interval_ns = options.region_interval_ns = SIM_HEARTBEAT_NS;
    node->current.state = node->state_when_running;
    if (node->current.state != KVSCHED_NODE_DOWN &&
        !kvsched_monitor_create(&options, &node->monitor, &store->error))
        kvsched_monitor_set_node(node->monitor, &node->current, store->now_ns + 1, &store->error);
}

/* As Raft would, a follower takes over from a leader that is down. */
static void elect(sim_store *store, sim_store_region *region)
{
    kvsched_region *current = &region->current;
    for (uint32_t slot = 0; slot < current->replica_count; slot++) {
        const kvsched_node *successor = &sim_store_node_of(store, current->replicas[slot])->current;
        if (sim_store_node_of(store, current->leader)->current.state != KVSCHED_NODE_DOWN)
            return;
        if (successor->state != KVSCHED_NODE_UP || successor->never_leads)
            continue;
        sim_store_log(store,
                      (sim_balance_action){KVSCHED_ORDER_TRANSFER, 0, current->id, current->leader,
                                           successor->id},
                      "an election: the leader's node is down");
        current->leader = successor->id;
        region->epoch++;
    }
}

static void draw_noise(sim_store *store, sim_store_region *region)
{
    region->noise = sim_random_log_normal(&store->noise, 1, store->options->noise);
}

/* After a node stops or starts, elects leaders for its regions and registers them again. With
 * NULL, it does so for all regions. */
static void update_membership(sim_store *store, const sim_store_node *node)
{
    for (size_t r = 0; r < store->region_count; r++) {
        sim_store_region *region = &store->regions[r];
        if (node && sim_slot_of(&region->current, node->current.id) < 0)
            continue;
        sim_region_charge(store, region);
        elect(store, region);
        sim_region_register(store, region);
    }
}

void sim_nodes_start(sim_store *store)
{
    for (size_t n = 0; n < store->node_count; n++)
        boot(store, &store->nodes[n]);
    for (size_t r = 0; r < store->region_count; r++)
        draw_noise(store, &store->regions[r]);
    update_membership(store, NULL);
    for (size_t n = 0; n < store->node_count; n++)
        run_monitor(store, &store->nodes[n]);
}

void sim_nodes_report(sim_store *store)
{
    for (size_t r = 0; r < store->region_count; r++) {
        sim_region_charge(store, &store->regions[r]);
        draw_noise(store, &store->regions[r]);
    }
    for (size_t n = 0; n < store->node_count; n++)
        run_monitor(store, &store->nodes[n]);
}

void sim_node_stop(sim_store *store, sim_store_node *node)
{
    kvsched_monitor *monitor = node->monitor;
    node->monitor = NULL;
    node->current.state = KVSCHED_NODE_DOWN;
    update_membership(store, node);
    kvsched_monitor_destroy(monitor);
}

/* Its monitor's clock starts with the next heartbeat of the others. */
void sim_node_restart(sim_store *store, sim_store_node *node)
{
    boot(store, node);
    update_membership(store, node);
}
