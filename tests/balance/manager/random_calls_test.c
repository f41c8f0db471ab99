/* A host that makes seeded, random calls: with false outcomes, wild times and failing allocations.
 * The manager checks its invariants after each, and the host checks what the API promises. */
#include <math.h>

#include "balance/manager/testbed.h"
#include "core/time.h"
#include "sim/random.h"

enum {
    NODES = 5,
    FIRST_REGIONS = 8,
    MAX_REGIONS = 40,
    STEPS = 600,
    HOSTS = 200
};

typedef struct host {
    testbed *bed;
    sim_random random;
    test_heap heap;
    kvsched_mode mode;
    bool pinned[MAX_REGIONS + 1];
} host;

static unsigned below(host *h, unsigned bound)
{
    return sim_random_below(&h->random, bound);
}

#define PICK(h, choices) (choices)[below(h, COUNT(choices))]

/* Ends one of the latest orders, which may have ended already. */
static void finish_an_order(host *h)
{
    static const kvsched_status statuses[] = {KVSCHED_HOST_FAILED, KVSCHED_REFUSED,
                                              KVSCHED_NOT_FOUND, KVSCHED_TIMED_OUT};
    static const double shares[] = {0, 0, 0.3, 1e-300, 1, NAN};
    static const uint64_t epochs[] = {0, 0, 0, 0, 0, 2, 9, UINT64_MAX};
    testbed *bed = h->bed;
    if (!bed->order_count)
        return;
    unsigned age = below(h, kvs_min_u64(bed->order_count, 4));
    testbed_order *order = &bed->orders[bed->order_count - 1 - age];
    kvsched_order_outcome outcome = {sizeof outcome, order->order.id};
    if (!below(h, 4)) {
        outcome.status = PICK(h, statuses);
    } else if (below(h, 5) && bed->region_count < MAX_REGIONS &&
               testbed_can_apply(bed, &order->order)) {
        testbed_apply(bed, order);
        outcome.new_region = order->new_region;
    } else { /* a success that never happened */
        outcome.new_region = below(h, bed->region_count + 2);
        outcome.share = PICK(h, shares);
        outcome.epoch = PICK(h, epochs);
    }
    kvsched_status status = kvsched_manager_finish(bed->manager, &outcome, bed->now_ns, NULL);
    ASSERT(status == KVSCHED_OK || status == KVSCHED_STALE || status == KVSCHED_INVALID ||
           status == KVSCHED_NO_MEMORY);
}

static bool take_order(void *context, const kvsched_order *order)
{
    host *h = context;
    ASSERT(h->mode == KVSCHED_MODE_ACT);
    ASSERT(order->region > MAX_REGIONS || !h->pinned[order->region]);
    if (h->bed->order_count == TESTBED_ORDERS)
        return false;
    testbed_record(h->bed, order);
    if (!below(h, 3))
        finish_an_order(h);
    return below(h, 10);
}

static void change_a_region(host *h, testbed_region *region)
{
    static const char *const placements[] = {"1", "2", "12", "21", "13", "123", "345", "54", ""};
    static const double loads[] = {0, 0, 1, 10, 10, 100, 1000, 1e-30};
    static const double sizes[] = {0, 1000, 1000, 64 << 20, 64 << 20, 0x1p63};
    const char *replicas = PICK(h, placements);
    memcpy(region->replicas, replicas, strlen(replicas) + 1);
    region->epoch += below(h, 5) > 0;
    region->cpu = PICK(h, loads);
    region->bytes = PICK(h, sizes);
    region->pinned = !below(h, 20);
    region->unreported = !below(h, 20);
}

/* A value of 3 is no mode and no state. */
static void operate(host *h)
{
    static const int values[] = {0, 0, 0, 0, 0, 1, 2, 3};
    kvsched_manager *manager = h->bed->manager;
    unsigned kind = below(h, 3), region = 1 + below(h, h->bed->region_count);
    int value = PICK(h, values);
    if (kind == 0 && kvsched_manager_set_mode(manager, value, NULL) == KVSCHED_OK)
        h->mode = value;
    if (kind == 1)
        kvsched_manager_set_node_state(manager, 1 + below(h, NODES + 1), value, NULL);
    if (kind == 2 && kvsched_manager_pin(manager, region, value, NULL) == KVSCHED_OK)
        h->pinned[region] = value;
}

static void pass_time(host *h)
{
    testbed *bed = h->bed;
    uint64_t beats = below(h, 100) ? 1 : 100;
    bed->now_ns = kvs_time_add(bed->now_ns, beats * TESTBED_BEAT_NS);
    for (unsigned n = 1; n <= NODES; n++) {
        bed->nodes[n].silent = bed->nodes[n].silent ? below(h, 8) : !below(h, 200);
        testbed_heartbeat(bed, n);
        ASSERT(bed->failure == KVSCHED_OK || bed->failure == KVSCHED_NO_MEMORY);
        bed->failure = KVSCHED_OK;
    }
}

static void step(host *h)
{
    testbed *bed = h->bed;
    unsigned choice = below(h, 100);
    if (choice < 50)
        pass_time(h);
    else if (choice < 90)
        finish_an_order(h);
    else if (choice < 95)
        change_a_region(h, &bed->regions[1 + below(h, bed->region_count)]);
    else if (choice < 98)
        operate(h);
    else
        h->heap.refuse_call = h->heap.calls + 1 + below(h, 40);
    uint64_t now_ns = below(h, 20) ? bed->now_ns : bed->now_ns / 2, next_ns;
    kvsched_status status = kvsched_manager_run(bed->manager, now_ns, &next_ns, NULL);
    ASSERT(status == KVSCHED_OK || status == KVSCHED_NO_MEMORY);
    ASSERT(next_ns >= now_ns);
}

/* Adds its orders of each kind to `orders`. */
static void run_host(uint64_t seed, unsigned *orders)
{
    host h = {testbed_create(NODES), sim_random_start(seed, 0)};
    testbed *bed = h.bed;
    kvsched_manager_options *options = &bed->options;
    test_heap_init(&h.heap);
    options->base.allocator = &h.heap.allocator;
    options->transfer_leader = options->move_replica = options->split = options->merge = take_order;
    options->context = &h;
    options->min_beats = 3;
    options->average_beats = 4 + below(&h, 10);
    options->max_running_moves = 1 + below(&h, 4);
    bed->plan.split = true;
    testbed_add(bed, FIRST_REGIONS, "", 0);
    for (unsigned id = 1; id <= FIRST_REGIONS; id++)
        change_a_region(&h, &bed->regions[id]);
    /* Some hosts reach the end of time. */
    bed->now_ns = below(&h, 4) ? 0 : KVSCHED_NEVER - STEPS / 2 * TESTBED_BEAT_NS;
    testbed_beats(bed, 0);
    for (int i = 0; i < STEPS; i++)
        step(&h);
    for (int kind = 0; kind <= KVSCHED_ORDER_MERGE; kind++)
        orders[kind] += testbed_count(bed, kind);
    testbed_destroy(bed);
    ck_assert_int_eq(h.heap.live_blocks, 0);
}

TEST(random_calls_keep_the_invariants)
{
    unsigned orders[KVSCHED_ORDER_MERGE + 1] = {0};
    for (int seed = 0; seed < HOSTS; seed++)
        run_host(seed, orders);
    for (int kind = 0; kind <= KVSCHED_ORDER_MERGE; kind++)
        ck_assert_uint_gt(orders[kind], 0);
}
