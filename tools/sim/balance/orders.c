#include "sim/balance/orders.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim/balance/apply.h"
#include "sim/balance/rules.h"

typedef enum order_result {
    SUCCEEDS,
    FAILS,
    HANGS,          /* until its deadline */
    GOES_UNREPORTED /* it is done, but the outcome is lost */
} order_result;

typedef struct running_order {
    order_result result;
    uint64_t manager; /* the start of the manager that gave it */
    kvsched_order order;
    char reason[sizeof((kvsched_action *)0)->reason];
} running_order;

static void note_violation(sim_store *store, const kvsched_order *order, const char *what)
{
    sim_balance_result *result = store->result;
    if (!result->violations++)
        snprintf(result->first_violation, sizeof result->first_violation,
                 "at %.1f s, for region %" PRIu64 ": %s", (double)store->now_ns / 1e9,
                 order->region, what);
}

static const char *find_error(sim_store *store, const kvsched_order *order)
{
    bool foreseeable;
    const char *error = sim_order_error(store, order, &foreseeable);
    if (error && foreseeable)
        note_violation(store, order, error);
    return error;
}

static void count_running(sim_store *store, const running_order *running, int sign)
{
    sim_store_region *region = sim_store_region_of(store, running->order.region);
    if (region)
        region->has_order = sign > 0;
    store->running[running->order.kind] += (uint64_t)sign;
    if (running->order.kind == KVSCHED_ORDER_MOVE) {
        sim_store_node_of(store, running->order.from)->running_moves += (uint64_t)sign;
        sim_store_node_of(store, running->order.to)->running_moves += (uint64_t)sign;
    }
}

void sim_orders_reset_caps(sim_store *store)
{
    store->manager_starts++;
    store->copy_free_ns = 0;
    for (int op = 0; op < SIM_BALANCE_OPS; op++)
        store->running[op] = 0;
    for (size_t n = 0; n < store->node_count; n++)
        store->nodes[n].running_moves = 0;
    for (size_t r = 0; r < store->region_count; r++)
        store->regions[r].has_order = false;
}

static order_result draw_result(sim_store *store)
{
    /* Half of the faults are plain failures. */
    static const order_result faults[] = {FAILS, FAILS, HANGS, GOES_UNREPORTED};
    bool faulty = sim_random_uniform(&store->faults) < store->options->fail;
    return faulty ? faults[sim_random_below(&store->faults, sizeof faults / sizeof *faults)]
                  : SUCCEEDS;
}

static double seconds_for(const sim_store *store, const running_order *running)
{
    /* Our assumptions. A split takes the splitter's default sampling window. */
    static const double fixed_s[] = {
        [KVSCHED_ORDER_TRANSFER] = 0.1, [KVSCHED_ORDER_SPLIT] = 10, [KVSCHED_ORDER_MERGE] = 1};
    if (running->order.kind != KVSCHED_ORDER_MOVE)
        return running->result == HANGS ? INFINITY : fixed_s[running->order.kind];
    double bytes = (double)sim_store_region_of(store, running->order.region)->current.size_bytes;
    return running->result == HANGS ? INFINITY : bytes / (double)store->options->move_rate_bytes;
}

static bool start(void *context, const kvsched_order *order)
{
    sim_store *store = context;
    if (find_error(store, order)) {
        store->result->failed_orders++;
        return false;
    }
    const char *cap = sim_order_broken_cap(store, order);
    if (cap)
        note_violation(store, order, cap);
    running_order *running = malloc(sizeof *running);
    if (!running)
        return sim_store_check(store, KVSCHED_NO_MEMORY);
    *running = (running_order){draw_result(store), store->manager_starts, *order, ""};
    snprintf(running->reason, sizeof running->reason, "%s", order->reason);
    running->order.reason = running->reason;
    count_running(store, running, 1);
    double copy_s = (double)order->copied_bytes / (double)store->manager_options.copy_rate_bytes;
    if (order->kind == KVSCHED_ORDER_MOVE)
        store->copy_free_ns = store->now_ns + (uint64_t)fmin(copy_s * 1e9 * (1 - 1e-9), 0x1p62);
    double needed_s = seconds_for(store, running);
    double allowed_s = (double)(order->timeout_ns - 1) / 1e9;
    running->result = needed_s > allowed_s ? HANGS : running->result;
    sim_store_schedule(store, fmin(needed_s, allowed_s),
                       (sim_event){.kind = SIM_ORDER_END, .data = running});
    return true;
}

void sim_order_end(sim_store *store, void *running_order_data)
{
    const running_order *running = running_order_data;
    const kvsched_order *order = &running->order;
    bool awaited = running->manager == store->manager_starts;
    kvsched_order_outcome outcome = {sizeof outcome, order->id, KVSCHED_HOST_FAILED,
                                     "a simulated fault"};
    if (awaited)
        count_running(store, running, -1);
    if (running->result == SUCCEEDS || running->result == GOES_UNREPORTED)
        outcome.reason = find_error(store, order);
    if (!outcome.reason)
        sim_order_apply(store, order, &outcome);
    store->result->failed_orders += outcome.status != KVSCHED_OK;
    if (awaited && running->result <= FAILS)
        kvsched_manager_finish(store->manager, &outcome, store->now_ns, &store->error);
}

void sim_orders_connect(sim_store *store)
{
    kvsched_manager_options *options = &store->manager_options;
    options->transfer_leader = options->move_replica = options->split = start;
    options->merge = store->options->merge ? start : NULL;
    options->context = store;
}
