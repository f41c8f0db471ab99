#include "balance/manager/rig.h"

#include <stdio.h>
#include <stdlib.h>

static void note(rig *r, kvsched_status status)
{
    r->failure = r->failure ? r->failure : status;
}

static bool record(void *context, const kvsched_order *order)
{
    rig *r = context;
    ASSERT(r->order_count < RIG_ORDERS);
    rig_order *kept = &r->orders[r->order_count++];
    *kept = (rig_order){*order, .given_ns = r->now_ns};
    snprintf(kept->reason, sizeof kept->reason, "%s", order->reason);
    if (r->on_order)
        r->on_order(r, kept);
    if (!r->holds_orders)
        note(r, rig_finish(r, kept,
                           order->kind == KVSCHED_ORDER_SPLIT ? r->split_outcome : r->outcome));
    return true;
}

rig *rig_create(unsigned nodes)
{
    rig *r = calloc(1, sizeof *r);
    ASSERT(r);
    kvsched_manager_options_init(&r->options, sizeof r->options);
    kvsched_plan_options_init(&r->plan, sizeof r->plan);
    r->plan.effort = 0;
    r->plan.split = false;
    r->options.plan = &r->plan;
    r->options.transfer_leader = r->options.move_replica = r->options.split = record;
    r->options.context = r;
    r->node_count = nodes;
    for (unsigned n = 1; n <= RIG_NODES; n++)
        r->nodes[n] = (rig_node){{{RIG_BEAT_NS, RIG_BEAT_NS}, 12}, .epoch = 1};
    return r;
}

void rig_destroy(rig *r)
{
    ASSERT_OK(r->failure);
    kvsched_manager_destroy(r->manager);
    free(r);
}

void rig_add(rig *r, unsigned count, const char *replicas, double cpu)
{
    while (count--) {
        ASSERT(r->region_count < RIG_REGIONS);
        rig_region *region = &r->regions[++r->region_count];
        *region = (rig_region){.epoch = 1, .bytes = 64 << 20, .cpu = cpu};
        memmove(region->replicas, replicas, strlen(replicas) + 1);
    }
}

double rig_load(const rig *r, unsigned node)
{
    double load = 0;
    for (unsigned id = 1; id <= r->region_count; id++)
        load += r->regions[id].replicas[0] == (char)('0' + node) ? r->regions[id].cpu : 0;
    return load;
}

size_t rig_encode(rig *r, unsigned node, kvs_layer layer, uint8_t message[4096])
{
    rig_node *sender = &r->nodes[node];
    double load = rig_load(r, node);
    double shown = sender->ceiling && load > sender->ceiling ? sender->ceiling / load : 1;
    uint8_t *at =
        kvs_put_header(message, &(kvs_header){layer, 1, node, sender->epoch, ++sender->sequence});
    sender->report.load[0] = load * shown;
    sender->report.replica_count = 0;
    for (unsigned id = 1; id <= r->region_count; id++) {
        const rig_region *region = &r->regions[id];
        const char *slot = strchr(region->replicas, (int)('0' + node));
        kvs_region_report report = {id, region->epoch, KVS_SPAN_PER_BEAT,
                                    .size_bytes = region->bytes};
        report.leads = slot == region->replicas;
        report.has_range = report.leads && r->options.merge;
        report.start_hash = id;
        report.end_hash = id + 1;
        report.load[0] = report.leads && !region->blank_beats ? region->cpu * shown : 0;
        for (const char *other = region->replicas + 1; report.leads && *other; other++)
            report.followers[report.follower_count++] = *other - '0';
        sender->report.replica_count += slot != NULL;
        if (slot && layer == KVS_REGION_LAYER)
            at = kvs_put_region(at, 1, &report);
    }
    if (layer == KVS_NODE_LAYER)
        at = kvs_put_node(at, 1, &sender->report);
    return kvs_put_end(at) - message;
}

static void beat(rig *r)
{
    uint8_t message[4096];
    uint64_t end_ns = r->now_ns + RIG_BEAT_NS;
    for (unsigned n = 1; n <= r->node_count; n++)
        for (int layer = 0; layer < KVS_LAYERS && !r->nodes[n].silent && !r->failure; layer++)
            note(r, kvsched_manager_heartbeat(r->manager, message, rig_encode(r, n, layer, message),
                                              r->now_ns, NULL));
    for (unsigned id = 1; id <= r->region_count; id++)
        r->regions[id].blank_beats -= r->regions[id].blank_beats > 0;
    for (uint64_t next_ns = r->now_ns; next_ns < end_ns && !r->failure;)
        note(r, kvsched_manager_run(r->manager, r->now_ns = next_ns, &next_ns, NULL));
    r->now_ns = end_ns;
}

void rig_beats(rig *r, unsigned count)
{
    if (!r->manager)
        note(r, kvsched_manager_create(&r->options, &r->manager, NULL));
    while (count-- && !r->failure)
        beat(r);
}

static void carry_out(rig *r, const rig_order *given, kvsched_order_outcome *outcome)
{
    const kvsched_order *order = &given->order;
    rig_region *region = &r->regions[order->region];
    ASSERT(order->epoch == region->epoch);
    region->epoch++;
    if (order->kind == KVSCHED_ORDER_SPLIT) {
        double share = r->split_share ? r->split_share : order->share;
        rig_add(r, 1, region->replicas, region->cpu * share);
        r->regions[r->region_count].bytes = region->bytes * share;
        region->bytes *= 1 - share;
        region->cpu *= 1 - share;
        outcome->new_region = r->region_count;
        return;
    }
    char *to = strchr(region->replicas, (int)('0' + order->to));
    char *from = strchr(region->replicas, (int)('0' + order->from));
    ASSERT(from && !to == (order->kind == KVSCHED_ORDER_MOVE));
    if (to)
        *to = *from;
    *from = (char)('0' + order->to);
    region->blank_beats = r->lag_beats;
}

kvsched_status rig_finish(rig *r, rig_order *order, kvsched_status status)
{
    kvsched_order_outcome outcome = {sizeof outcome, order->order.id, status, "the rig said no"};
    if (status == KVSCHED_OK && !order->ended)
        carry_out(r, order, &outcome);
    order->ended = true;
    return kvsched_manager_finish(r->manager, &outcome, r->now_ns, NULL);
}

unsigned rig_count(const rig *r, kvsched_order_kind kind)
{
    unsigned count = 0;
    for (unsigned i = 0; i < r->order_count; i++)
        count += r->orders[i].order.kind == kind;
    return count;
}

kvsched_explanation rig_explain(const rig *r)
{
    kvsched_explanation explanation;
    kvsched_manager_explain(r->manager, &explanation, sizeof explanation);
    return explanation;
}

kvsched_manager_counters rig_stats(const rig *r)
{
    kvsched_manager_counters stats;
    kvsched_manager_stats(r->manager, &stats, sizeof stats);
    return stats;
}
