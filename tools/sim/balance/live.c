/* The simulation's options and its loop of events. */
#include <stdio.h>
#include <stdlib.h>

#include "sim/balance/nodes.h"
#include "sim/balance/orders.h"
#include "sim/balance/store.h"

/* An arbitrary bound, which keeps the samples of a run in memory. */
#define MAX_MINUTES 1e5

static const char *split_method(size_t index)
{
    static const char *const names[] = {"load", "size", NULL};
    return names[index];
}

#define AT(field) offsetof(sim_balance_options, field)
static const kvsched_option option_table[] = {
    {"minutes", KVSCHED_OPTION_REAL, AT(minutes), "60", "Simulated time", 0, MAX_MINUTES},
    {"noise", KVSCHED_OPTION_REAL, AT(noise), "0.1",
     "The deviation of the factor on each region's load in each heartbeat", 0, 10},
    {"lag_s", KVSCHED_OPTION_REAL, AT(lag_s), "20", "The age of a heartbeat when it arrives", 0,
     3600},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "The same seed gives the same run"},
    {"move_rate", KVSCHED_OPTION_BYTES, AT(move_rate_bytes), "50MiB",
     "Bytes a second that one move copies", 1},
    {"key_skew", KVSCHED_OPTION_REAL, AT(key_skew), "0",
     "The Zipf exponent of the load over 32 slices of each region", 0, 10},
    {"shift_minutes", KVSCHED_OPTION_REAL, AT(shift_minutes), "0",
     "Shuffle the regions' loads this often, so that hot spots move; 0 is never", 0, MAX_MINUTES},
    {"growth", KVSCHED_OPTION_REAL, AT(growth), "0",
     "Data grows by this fraction of its first size in an hour", 0, 1000},
    {"speeds", KVSCHED_OPTION_TEXT, AT(speeds), NULL,
     "Give the nodes these speeds and capacities in turn, as in 3:2:1"},
    {"split_by", KVSCHED_OPTION_CHOICE, AT(split_by), "load", "How a split's key is found",
     .choice = split_method},
    {"split_requests", KVSCHED_OPTION_COUNT, AT(split_requests), "20000",
     "Requests that the splitter sees in its window", 0, 1e8},
    {"merge", KVSCHED_OPTION_BOOL, AT(merge), "false",
     "Let small, cold regions merge; those next to each other in the file are neighbours"},
    {"lose", KVSCHED_OPTION_REAL, AT(lose), "0", "The share of heartbeats that are lost", 0, 1},
    {"late", KVSCHED_OPTION_REAL, AT(late), "0", "The share that come up to 45 s late", 0, 1},
    {"fail", KVSCHED_OPTION_REAL, AT(fail), "0",
     "The share of orders that fail, hang, or end unreported", 0, 1},
    {"restart_node_minutes", KVSCHED_OPTION_REAL, AT(restart_node_minutes), "0",
     "Restart a random node this often; 0 is never", 0, MAX_MINUTES},
    {"down_s", KVSCHED_OPTION_REAL, AT(down_s), "90", "How long that node is down", 0, 1e7},
    {"restart_manager_minutes", KVSCHED_OPTION_REAL, AT(restart_manager_minutes), "0",
     "Restart the manager this often; 0 is never", 0, MAX_MINUTES},
    {NULL},
};
#undef AT

void sim_balance_options_init(sim_balance_options *options)
{
    kvsched_options_init(&options->base, sizeof *options, option_table);
}

/* Nothing recurs more than once a second, so that a run always ends. */
static void schedule_periodic(sim_store *store, sim_balance_event kind, double minutes)
{
    if (minutes > 0)
        sim_store_schedule(store, 60 * minutes > 1 ? 60 * minutes : 1, (sim_event){.kind = kind});
}

static void measure_regions(sim_store *store)
{
    for (size_t r = 0; r < store->region_count; r++) {
        sim_store_region *region = &store->regions[r];
        sim_region_charge(store, region);
        sim_workload_measure(&store->workload, region->keys, &region->current);
        sim_region_register(store, region);
    }
}

static kvsched_explanation explain(const sim_store *store)
{
    kvsched_explanation explanation;
    kvsched_manager_explain(store->manager, &explanation, sizeof explanation);
    return explanation;
}

static void beat(sim_store *store)
{
    sim_balance_result *result = store->result;
    double now_s = (double)store->now_ns / 1e9;
    if (store->options->growth > 0) {
        store->workload.growth_factor = 1 + store->options->growth * now_s / 3600;
        measure_regions(store);
    }
    sim_nodes_report(store);
    sim_balance_sample sample = {now_s, sim_store_sum_loads(store), explain(store).name};
    result->samples[result->sample_count++] = sample;
    result->mean += (sample.imbalance - result->mean) / (double)result->sample_count;
    sim_store_schedule(store, SIM_HEARTBEAT_NS / 1e9, (sim_event){.kind = SIM_HEARTBEAT});
}

static void start_manager(sim_store *store)
{
    kvsched_manager_destroy(store->manager);
    store->manager = NULL;
    sim_orders_reset_caps(store);
    kvsched_manager_create(&store->manager_options, &store->manager, &store->error);
    schedule_periodic(store, SIM_MANAGER_RESTART, store->options->restart_manager_minutes);
}

static void stop_a_node(sim_store *store)
{
    uint32_t index = (uint32_t)sim_random_below(&store->faults, store->node_count);
    if (store->nodes[index].monitor) {
        sim_node_stop(store, &store->nodes[index]);
        sim_store_schedule(store, store->options->down_s, (sim_event){0, SIM_NODE_START, index});
    }
    schedule_periodic(store, SIM_NODE_STOP, store->options->restart_node_minutes);
}

static void deliver(sim_store *store, const sim_event *event)
{
    kvsched_error error;
    kvsched_status status =
        kvsched_manager_heartbeat(store->manager, event->data, event->value, store->now_ns, &error);
    if (status != KVSCHED_OK && status != KVSCHED_STALE)
        store->error = error;
}

static void handle(sim_store *store, const sim_event *event)
{
    switch ((sim_balance_event)event->kind) {
    case SIM_HEARTBEAT:
        beat(store);
        break;
    case SIM_DELIVERY:
        deliver(store, event);
        break;
    case SIM_ORDER_END:
        sim_order_end(store, event->data);
        break;
    case SIM_SHIFT:
        sim_workload_shuffle(&store->workload, &store->shifts);
        measure_regions(store);
        schedule_periodic(store, SIM_SHIFT, store->options->shift_minutes);
        break;
    case SIM_NODE_STOP:
        stop_a_node(store);
        break;
    case SIM_NODE_START:
        sim_node_restart(store, &store->nodes[event->target]);
        break;
    case SIM_MANAGER_RESTART:
        start_manager(store);
        break;
    }
    free(event->data);
}

static void begin(sim_store *store, const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    for (size_t dim = 0; dim < store->dims; dim++) {
        store->manager_options.load_floor[dim] *= store->units[dim];
        store->manager_options.dimensions[dim] = summary.dimensions[dim];
    }
    store->result->before = sim_store_sum_loads(store);
    sim_orders_connect(store);
    sim_nodes_start(store);
    start_manager(store);
    sim_store_schedule(store, 0, (sim_event){.kind = SIM_HEARTBEAT});
    schedule_periodic(store, SIM_SHIFT, store->options->shift_minutes);
    schedule_periodic(store, SIM_NODE_STOP,
                      store->node_count ? store->options->restart_node_minutes : 0);
}

static void run_until(sim_store *store, uint64_t end_ns, void (*progress)(const char *, double))
{
    while (!store->error.status && store->now_ns < end_ns) {
        uint64_t wake_ns = KVSCHED_NEVER;
        sim_event event;
        while (!store->error.status && sim_events_next_ns(&store->events) <= store->now_ns &&
               sim_events_pop(&store->events, &event))
            handle(store, &event);
        if (!store->error.status)
            kvsched_manager_run(store->manager, store->now_ns, &wake_ns, &store->error);
        uint64_t event_ns = sim_events_next_ns(&store->events);
        store->now_ns = event_ns < wake_ns ? event_ns : wake_ns;
        if (progress)
            progress(store->result->policy, (double)store->now_ns / (double)end_ns);
    }
}

static const char *policy_of(const kvsched_plan_options *plan)
{
    kvsched_plan_options defaults;
    kvsched_plan_options_init(&defaults, sizeof defaults);
    plan = plan ? plan : &defaults;
    return plan->custom_policy ? plan->custom_policy->name : plan->policy;
}

kvsched_status sim_balance_run(const kvsched_cluster *cluster, const sim_balance_options *options,
                               const kvsched_manager_options *manager,
                               void (*progress)(const char *stage, double fraction),
                               sim_balance_result *result, kvsched_error *error)
{
    sim_store store = {.options = options, .result = result, .manager_options = *manager};
    uint64_t end_ns = (uint64_t)(options->minutes * 60e9);
    *result = (sim_balance_result){.policy = policy_of(manager->plan)};
    result->samples = calloc(end_ns / SIM_HEARTBEAT_NS + 1, sizeof *result->samples);
    if (sim_store_check(&store, result->samples ? KVSCHED_OK : KVSCHED_NO_MEMORY) &&
        sim_store_init(&store, cluster)) {
        begin(&store, cluster);
        run_until(&store, end_ns, progress);
    }
    if (!store.error.status) {
        sim_store_fill_result(&store);
        snprintf(result->last_message, sizeof result->last_message, "%s", explain(&store).message);
        snprintf(result->last_failure, sizeof result->last_failure, "%s",
                 explain(&store).last_failure);
    } else if (error) {
        *error = store.error;
    }
    sim_store_free(&store);
    return store.error.status;
}

void sim_balance_result_free(sim_balance_result *result)
{
    free(result->actions);
    free(result->samples);
}
