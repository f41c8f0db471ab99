#include "sim/balance/store.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Meters count this many units a second over the cluster, so that rounding doesn't show. */
#define CLUSTER_UNITS 1e10
/* A run's time grows with this product. The bound is arbitrary. */
#define MAX_REGION_MINUTES 1e8

/* Arbitrary bounds on the option `speeds`, within which ratios of speeds stay finite. */
#define MIN_SPEED 1e-9
#define MAX_SPEED 1e18

bool sim_store_check(sim_store *store, kvsched_status status)
{
    if (status != KVSCHED_OK && store->error.status == KVSCHED_OK) {
        store->error.status = status;
        snprintf(store->error.message, sizeof store->error.message, "%s",
                 kvsched_status_text(status));
    }
    return status == KVSCHED_OK;
}

static int id_order(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int node_order(const void *a, const void *b)
{
    return id_order(((const sim_store_node *)a)->current.id,
                    ((const sim_store_node *)b)->current.id);
}

static int region_order(const void *a, const void *b)
{
    return id_order(((const sim_store_region *)a)->current.id,
                    ((const sim_store_region *)b)->current.id);
}

sim_store_node *sim_store_node_of(const sim_store *store, uint64_t id)
{
    sim_store_node wanted;
    wanted.current.id = id;
    return bsearch(&wanted, store->nodes, store->node_count, sizeof wanted, node_order);
}

sim_store_region *sim_store_region_of(const sim_store *store, uint64_t id)
{
    sim_store_region wanted;
    wanted.current.id = id;
    sim_store_region *found =
        bsearch(&wanted, store->regions, store->region_count, sizeof wanted, region_order);
    return found && found->current.replica_count ? found : NULL;
}

int sim_slot_of(const kvsched_region *region, uint64_t node)
{
    for (uint32_t slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return (int)slot;
    return -1;
}

/* Gives the nodes the speeds of a list such as "3:2:1" in turn, and capacities to match. */
static bool set_speeds(sim_store *store, const char *list)
{
    const char *at = list;
    for (size_t n = 0; n < store->node_count || at != list; n++) {
        char *end;
        double speed = strtod(at, &end);
        if (!(speed >= MIN_SPEED && speed <= MAX_SPEED) || (*end && *end != ':')) {
            store->error.status = KVSCHED_INVALID;
            snprintf(store->error.message, sizeof store->error.message,
                     "\"speeds\" has \"%.100s\", which is not numbers above 0, as in 3:2:1", list);
            return false;
        }
        at = *end ? end + 1 : list;
        for (size_t dim = 0; dim < store->dims && n < store->node_count; dim++)
            store->nodes[n].current.speed = store->nodes[n].current.capacity[dim] = speed;
    }
    return true;
}

static void copy_cluster(sim_store *store, const kvsched_cluster *cluster)
{
    double totals[KVSCHED_MAX_DIMENSIONS] = {0};
    for (size_t n = 0; n < store->node_count; n++) {
        kvsched_cluster_node(cluster, n, &store->nodes[n].current, sizeof(kvsched_node));
        store->nodes[n].state_when_running = store->nodes[n].current.state;
        for (size_t dim = 0; dim < store->dims; dim++)
            totals[dim] += store->nodes[n].current.load[dim];
    }
    for (size_t dim = 0; dim < store->dims; dim++)
        store->units[dim] = totals[dim] > 1e-100 ? CLUSTER_UNITS / totals[dim] : 1;
    for (size_t r = 0; r < store->region_count; r++) {
        sim_store_region *region = &store->regions[r];
        kvsched_cluster_region(cluster, r, &region->current, sizeof region->current);
        region->keys = (sim_key_range){r * SIM_SEGMENT_KEYS, (r + 1) * SIM_SEGMENT_KEYS};
        region->epoch = 1;
    }
}

bool sim_store_init(sim_store *store, const kvsched_cluster *cluster)
{
    const sim_balance_options *options = store->options;
    sim_random *streams[] = {&store->noise, &store->network, &store->faults, &store->requests,
                             &store->shifts};
    for (size_t i = 0; i < sizeof streams / sizeof(sim_random *); i++)
        *streams[i] = sim_random_start(options->seed, UINT64_MAX - i);
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    if ((double)summary.region_count * options->minutes > MAX_REGION_MINUTES) {
        store->error = (kvsched_error){
            KVSCHED_LIMIT,
            "regions times minutes is over the limit of 100,000,000: lower --minutes"};
        return false;
    }
    store->nodes = calloc(summary.node_count + 1, sizeof *store->nodes);
    store->regions = calloc(summary.region_count + 1, sizeof *store->regions);
    if (!sim_workload_init(&store->workload, cluster, options->key_skew, options->seed) ||
        !store->nodes || !store->regions)
        return sim_store_check(store, KVSCHED_NO_MEMORY);
    store->node_count = summary.node_count;
    store->region_count = store->region_capacity = summary.region_count;
    store->dims = summary.dimension_count;
    copy_cluster(store, cluster);
    if (options->speeds && !set_speeds(store, options->speeds))
        return false;
    qsort(store->nodes, store->node_count, sizeof *store->nodes, node_order);
    qsort(store->regions, store->region_count, sizeof *store->regions, region_order);
    return true;
}

void sim_store_free(sim_store *store)
{
    for (sim_event event; sim_events_pop(&store->events, &event);)
        free(event.data);
    sim_events_free(&store->events);
    for (size_t n = 0; n < store->node_count; n++)
        kvsched_monitor_destroy(store->nodes[n].monitor);
    kvsched_manager_destroy(store->manager);
    sim_workload_free(&store->workload);
    free(store->nodes);
    free(store->regions);
}

static double imbalance_in(const sim_store *store, size_t dim)
{
    double load = 0, capacity = 0, busiest = 0;
    for (size_t n = 0; n < store->node_count; n++) {
        const kvsched_node *node = &store->nodes[n].current;
        load += node->state != KVSCHED_NODE_DOWN ? node->load[dim] : 0;
        if (node->state == KVSCHED_NODE_UP) {
            capacity += node->capacity[dim];
            busiest = fmax(busiest, node->load[dim] / node->capacity[dim]);
        }
    }
    return load > 0 && capacity > 0 ? busiest * capacity / load - 1 : -INFINITY;
}

double sim_store_sum_loads(sim_store *store)
{
    for (size_t n = 0; n < store->node_count; n++) {
        kvsched_node *node = &store->nodes[n].current;
        memset(node->load, 0, sizeof node->load);
        node->region_bytes = node->replica_count = 0;
    }
    for (size_t r = 0; r < store->region_count; r++) {
        const kvsched_region *region = &store->regions[r].current;
        for (uint32_t slot = 0; slot < region->replica_count; slot++) {
            kvsched_node *node = &sim_store_node_of(store, region->replicas[slot])->current;
            bool leads = node->id == region->leader;
            for (size_t dim = 0; dim < store->dims; dim++)
                node->load[dim] += (leads ? region->leader_load : region->follower_load)[dim];
            node->region_bytes += region->size_bytes;
            node->replica_count++;
        }
    }
    double worst = -INFINITY;
    for (size_t dim = 0; dim < store->dims; dim++)
        worst = fmax(worst, imbalance_in(store, dim));
    return isinf(worst) ? 0 : worst;
}

static bool has_slow_leader(const sim_store *store, const kvsched_region *region)
{
    for (uint32_t slot = 0; slot < region->replica_count; slot++) {
        const kvsched_node *node = &sim_store_node_of(store, region->replicas[slot])->current;
        if (node->state == KVSCHED_NODE_UP && !node->never_leads &&
            node->speed > sim_store_node_of(store, region->leader)->current.speed)
            return true;
    }
    return false;
}

void sim_store_fill_result(sim_store *store)
{
    sim_balance_result *result = store->result;
    double bytes = 0, speed = 0;
    result->after = sim_store_sum_loads(store);
    for (size_t r = 0; r < store->region_count; r++) {
        result->regions += store->regions[r].current.replica_count > 0;
        result->slow_leaders += has_slow_leader(store, &store->regions[r].current);
    }
    for (size_t n = 0; n < store->node_count; n++) {
        const kvsched_node *node = &store->nodes[n].current;
        double used = (double)node->region_bytes + (double)node->other_bytes;
        if (node->disk_bytes)
            result->fullest_disk = fmax(result->fullest_disk, used / (double)node->disk_bytes);
        if (node->state == KVSCHED_NODE_DRAINING)
            result->draining_replicas += node->replica_count;
        if (node->state == KVSCHED_NODE_UP)
            bytes += (double)node->region_bytes, speed += node->speed;
    }
    for (size_t n = 0; n < store->node_count && bytes > 0; n++) {
        const kvsched_node *node = &store->nodes[n].current;
        double level = (double)node->region_bytes / (bytes * node->speed / speed);
        if (node->state == KVSCHED_NODE_UP)
            result->data_error = fmax(result->data_error, fabs(level - 1));
    }
}

void sim_store_log(sim_store *store, sim_balance_action action, const char *reason)
{
    sim_balance_result *result = store->result;
    if (result->action_count == store->action_capacity) {
        store->action_capacity = 2 * store->action_capacity + 64;
        sim_balance_action *more = realloc(result->actions, store->action_capacity * sizeof *more);
        if (!more) {
            store->action_capacity = result->action_count;
            sim_store_check(store, KVSCHED_NO_MEMORY);
            return;
        }
        result->actions = more;
    }
    action.time_s = (double)store->now_ns / 1e9;
    snprintf(action.reason, sizeof action.reason, "%s", reason);
    result->actions[result->action_count++] = action;
}

void sim_store_schedule(sim_store *store, double delay_s, sim_event event)
{
    event.time_ns = store->now_ns + (uint64_t)fmin(round(delay_s * 1e9), 0x1p62);
    if (!store->events.out_of_memory)
        sim_events_push(&store->events, event);
    if (store->events.out_of_memory) {
        free(event.data);
        sim_store_check(store, KVSCHED_NO_MEMORY);
    }
}
