/* A manager with a few nodes whose heartbeats the test writes, and a record of its orders. */
#ifndef TESTS_BALANCE_MANAGER_RIG_H
#define TESTS_BALANCE_MANAGER_RIG_H

#include "balance/manager/manager.h"
#include "support/test.h"

#define RIG_BEAT_NS UINT64_C(10000000000)

enum {
    RIG_NODES = 8,
    RIG_REGIONS = 128,
    RIG_ORDERS = 512
};

typedef struct rig_node {
    kvs_node_report report;
    uint64_t epoch, sequence;
    bool silent;
    double ceiling; /* if set, the most CPU that it reports, as a saturated node would */
} rig_node;

typedef struct rig_region {
    char replicas[8]; /* a digit for each node, the leader's first */
    uint64_t epoch;
    double bytes;
    double cpu;      /* of the leader; followers bear none */
    int blank_beats; /* for which its statistics still show nothing */
} rig_region;

typedef struct rig_order {
    kvsched_order order;
    char reason[160];
    uint64_t given_ns;
    bool ended;
} rig_order;

typedef struct rig {
    kvsched_manager_options options;
    kvsched_plan_options plan;
    kvsched_manager *manager; /* made by the first beat, from the options as they are then */
    kvsched_status failure;   /* the first; the rig then does nothing more */
    uint64_t now_ns;

    rig_node nodes[RIG_NODES + 1]; /* both by id, from 1 */
    rig_region regions[RIG_REGIONS + 1];
    unsigned node_count, region_count;

    /* Orders end at once with `outcome`, unless `holds_orders`. */
    bool holds_orders;
    kvsched_status outcome, split_outcome;
    double split_share; /* that splits really take; 0: the one ordered */
    int lag_beats;      /* a moved region's `blank_beats` */
    void (*on_order)(struct rig *rig, rig_order *order);
    rig_order orders[RIG_ORDERS];
    unsigned order_count;
} rig;

/* Its plans make no splits until the test allows them, so that orders are easy to count. */
rig *rig_create(unsigned nodes);

/* Fails the test if a call on the manager failed. */
void rig_destroy(rig *r);

void rig_add(rig *r, unsigned count, const char *replicas, double cpu);

/* Writes a node's next heartbeat of one layer, and returns its size. */
size_t rig_encode(rig *r, unsigned node, kvs_layer layer, uint8_t message[4096]);

void rig_beats(rig *r, unsigned count);

/* Carries an order out if `status` is KVSCHED_OK, and reports it. */
kvsched_status rig_finish(rig *r, rig_order *order, kvsched_status status);

unsigned rig_count(const rig *r, kvsched_order_kind kind);
double rig_load(const rig *r, unsigned node);
kvsched_explanation rig_explain(const rig *r);
kvsched_manager_counters rig_stats(const rig *r);

#define ASSERT_ACTIVITY(r, name, words)                                     \
    do {                                                                    \
        ASSERT_CONTAINS(rig_explain(r).message, words);                     \
        ck_assert_int_eq(rig_explain(r).activity, KVSCHED_ACTIVITY_##name); \
    } while (0)

#endif
