#include "balance/manager/testbed.h"

#include <stdio.h>
#include <stdlib.h>

static void note(testbed *bed, kvsched_status status)
{
    bed->failure = bed->failure ? bed->failure : status;
}

testbed_order *testbed_record(testbed *bed, const kvsched_order *order)
{
    ASSERT(bed->order_count < TESTBED_ORDERS);
    testbed_order *kept = &bed->orders[bed->order_count++];
    *kept = (testbed_order){*order, .given_ns = bed->now_ns};
    snprintf(kept->reason, sizeof kept->reason, "%s", order->reason);
    return kept;
}

static bool take_order(void *context, const kvsched_order *order)
{
    testbed *bed = context;
    testbed_order *kept = testbed_record(bed, order);
    if (bed->on_order)
        bed->on_order(bed, kept);
    if (!bed->holds_orders)
        note(bed, testbed_finish(bed, kept,
                                 order->kind == KVSCHED_ORDER_SPLIT ? bed->split_outcome
                                                                    : bed->outcome));
    return true;
}

testbed *testbed_create(unsigned nodes)
{
    testbed *bed = calloc(1, sizeof *bed);
    ASSERT(bed);
    kvsched_manager_options_init(&bed->options, sizeof bed->options);
    kvsched_plan_options_init(&bed->plan, sizeof bed->plan);
    bed->plan.effort = 0;
    bed->plan.split = false;
    bed->options.plan = &bed->plan;
    bed->options.transfer_leader = bed->options.move_replica = bed->options.split = take_order;
    bed->options.context = bed;
    bed->node_count = nodes;
    bed->dims = 1;
    for (unsigned n = 1; n <= TESTBED_NODES; n++)
        bed->nodes[n] = (testbed_node){{{TESTBED_BEAT_NS, TESTBED_BEAT_NS}, 12}, .epoch = 1};
    return bed;
}

void testbed_destroy(testbed *bed)
{
    ASSERT_OK(bed->failure);
    kvsched_manager_destroy(bed->manager);
    free(bed);
}

void testbed_add(testbed *bed, unsigned count, const char *replicas, double cpu)
{
    while (count--) {
        ASSERT(bed->region_count < TESTBED_REGIONS);
        testbed_region *region = &bed->regions[++bed->region_count];
        *region = (testbed_region){.epoch = 1, .bytes = 64 << 20, .cpu = cpu};
        region->start_hash = bed->region_count;
        region->end_hash = bed->region_count + 1;
        memmove(region->replicas, replicas, strlen(replicas) + 1);
    }
}

double testbed_load(const testbed *bed, unsigned node)
{
    double load = 0;
    for (unsigned id = 1; id <= bed->region_count; id++)
        load += bed->regions[id].replicas[0] == (char)('0' + node) ? bed->regions[id].cpu : 0;
    return load;
}

/* `shown` is the share of its CPU that the node reports. */
static kvs_region_report report_region(const testbed *bed, unsigned id, bool leads, double shown)
{
    const testbed_region *region = &bed->regions[id];
    kvs_region_report report = {id, region->epoch, KVS_SPAN_PER_BEAT, {region->follower_cpu}};
    if (!leads)
        return report;
    report.leads = true;
    report.size_bytes = region->bytes;
    report.pinned = region->pinned;
    report.unsplittable = region->unsplittable;
    report.has_range = bed->options.merge;
    report.start_hash = region->start_hash;
    report.end_hash = region->end_hash;
    report.load[0] = region->blank_beats ? 0 : region->cpu * shown;
    report.load[1] = region->io;
    for (const char *other = region->replicas + 1; *other; other++)
        report.followers[report.follower_count++] = *other - '0';
    return report;
}

size_t testbed_encode(testbed *bed, unsigned node, kvs_layer layer, uint8_t *message)
{
    testbed_node *sender = &bed->nodes[node];
    double load = testbed_load(bed, node);
    double shown = sender->ceiling && load > sender->ceiling ? sender->ceiling / load : 1;
    uint8_t *at = kvs_put_header(
        message, &(kvs_header){layer, bed->dims, node, sender->epoch, ++sender->sequence});
    sender->report.load[0] = load * shown + sender->other_cpu;
    sender->report.replica_count = 0;
    for (unsigned id = 0; id <= bed->region_count; id++) {
        const testbed_region *region = &bed->regions[id];
        const char *slot = strchr(region->replicas, (int)('0' + node));
        sender->report.replica_count += slot != NULL;
        if (slot && layer == KVS_REGION_LAYER && !region->unreported) {
            kvs_region_report report = report_region(bed, id, slot == region->replicas, shown);
            at = kvs_put_region(at, bed->dims, &report);
        }
    }
    if (layer == KVS_NODE_LAYER)
        at = kvs_put_node(at, bed->dims, &sender->report);
    return kvs_put_end(at) - message;
}

void testbed_heartbeat(testbed *bed, unsigned node)
{
    uint8_t message[TESTBED_MESSAGE_BYTES];
    for (int layer = 0; layer < KVS_LAYERS && !bed->nodes[node].silent && !bed->failure; layer++) {
        size_t size = testbed_encode(bed, node, layer, message);
        note(bed, kvsched_manager_heartbeat(bed->manager, message, size, bed->now_ns, NULL));
    }
}

static void beat(testbed *bed)
{
    uint64_t end_ns = bed->now_ns + TESTBED_BEAT_NS;
    for (unsigned n = 1; n <= bed->node_count; n++)
        testbed_heartbeat(bed, n);
    for (unsigned id = 1; id <= bed->region_count; id++)
        bed->regions[id].blank_beats -= bed->regions[id].blank_beats > 0;
    for (uint64_t next_ns = bed->now_ns; next_ns < end_ns && !bed->failure;)
        note(bed, kvsched_manager_run(bed->manager, bed->now_ns = next_ns, &next_ns, NULL));
    bed->now_ns = end_ns;
}

void testbed_beats(testbed *bed, unsigned count)
{
    if (!bed->manager)
        note(bed, kvsched_manager_create(&bed->options, &bed->manager, NULL));
    while (count-- && !bed->failure)
        beat(bed);
}

/* The new region takes the end of the range. Returns its id. */
static uint64_t split(testbed *bed, testbed_region *parent, double share)
{
    testbed_add(bed, 1, parent->replicas, parent->cpu * share);
    testbed_region *child = &bed->regions[bed->region_count];
    child->bytes = parent->bytes * share;
    child->end_hash = parent->end_hash;
    child->start_hash = parent->end_hash = TESTBED_REGIONS + 1 + bed->region_count;
    parent->bytes *= 1 - share;
    parent->cpu *= 1 - share;
    return bed->region_count;
}

static void merge(testbed_region *region, testbed_region *absorbed)
{
    region->bytes += absorbed->bytes;
    region->cpu += absorbed->cpu;
    region->end_hash = absorbed->end_hash;
    absorbed->replicas[0] = '\0';
}

static void relocate(testbed_region *region, const kvsched_order *order)
{
    char *to = strchr(region->replicas, (int)('0' + order->to));
    char *from = strchr(region->replicas, (int)('0' + order->from));
    ASSERT(from);
    if (to)
        *to = *from;
    *from = (char)('0' + order->to);
}

bool testbed_can_apply(const testbed *bed, const kvsched_order *order)
{
    const testbed_region *region = &bed->regions[order->region];
    if (order->epoch != region->epoch)
        return false;
    if (order->kind == KVSCHED_ORDER_SPLIT || order->kind == KVSCHED_ORDER_MERGE)
        return true;
    bool has_to = strchr(region->replicas, (int)('0' + order->to));
    return strchr(region->replicas, (int)('0' + order->from)) &&
           has_to == (order->kind == KVSCHED_ORDER_TRANSFER);
}

void testbed_apply(testbed *bed, testbed_order *given)
{
    const kvsched_order *order = &given->order;
    testbed_region *region = &bed->regions[order->region];
    ASSERT(testbed_can_apply(bed, order));
    region->epoch++;
    given->applied = true;
    if (order->kind == KVSCHED_ORDER_SPLIT) {
        given->new_region = split(bed, region, bed->split_share ? bed->split_share : order->share);
    } else if (order->kind == KVSCHED_ORDER_MERGE) {
        merge(region, &bed->regions[order->neighbour]);
    } else {
        relocate(region, order);
        region->blank_beats = bed->lag_beats;
    }
}

kvsched_status testbed_finish(testbed *bed, testbed_order *order, kvsched_status status)
{
    if (status == KVSCHED_OK && !order->applied)
        testbed_apply(bed, order);
    kvsched_order_outcome outcome = {sizeof outcome, order->order.id, status, "the store said no",
                                     .new_region = order->new_region};
    return kvsched_manager_finish(bed->manager, &outcome, bed->now_ns, NULL);
}

unsigned testbed_count(const testbed *bed, kvsched_order_kind kind)
{
    unsigned count = 0;
    for (unsigned i = 0; i < bed->order_count; i++)
        count += bed->orders[i].order.kind == kind;
    return count;
}

kvsched_explanation testbed_explain(const testbed *bed)
{
    kvsched_explanation explanation;
    kvsched_manager_explain(bed->manager, &explanation, sizeof explanation);
    return explanation;
}

kvsched_manager_counters testbed_stats(const testbed *bed)
{
    kvsched_manager_counters stats;
    kvsched_manager_stats(bed->manager, &stats, sizeof stats);
    return stats;
}
