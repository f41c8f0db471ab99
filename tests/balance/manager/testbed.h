/* A manager with a few nodes whose heartbeats the test writes, and a record of its orders. */
#ifndef TESTS_BALANCE_MANAGER_TESTBED_H
#define TESTS_BALANCE_MANAGER_TESTBED_H

#include "balance/monitor/heartbeat.h"
#include "support/test.h"

#define TESTBED_BEAT_NS UINT64_C(10000000000)

enum {
    TESTBED_NODES = 8,
    TESTBED_REGIONS = 128,
    TESTBED_ORDERS = 512,
    TESTBED_MESSAGE_BYTES = 4096
};

typedef struct testbed_node {
    kvs_node_report report;
    uint64_t epoch, sequence;
    bool silent;
    double ceiling;   /* if set, the most CPU that it reports, as a saturated node would */
    double other_cpu; /* in its total, but in none of its regions */
} testbed_node;

typedef struct testbed_region {
    char replicas[8]; /* a digit for each node, the leader's first; "" if it doesn't exist */
    uint64_t epoch;
    double bytes;
    double cpu, io; /* of the leader */
    double follower_cpu;
    uint64_t start_hash, end_hash; /* reported if the store can merge */
    bool pinned, unsplittable;
    bool unreported; /* heartbeats leave it out, as they do a cold region */
    int blank_beats; /* for which its statistics still show nothing */
} testbed_region;

typedef struct testbed_order {
    kvsched_order order;
    char reason[160];
    uint64_t given_ns;
    bool applied;        /* the store has carried it out */
    uint64_t new_region; /* that a split made */
} testbed_order;

typedef struct testbed {
    kvsched_manager_options options;
    kvsched_plan_options plan;
    kvsched_manager *manager; /* made by the first beat, from the options as they are then */
    kvsched_status failure;   /* the first; the testbed then does nothing more */
    uint64_t now_ns;

    testbed_node nodes[TESTBED_NODES + 1]; /* both by id; testbed_add() starts at 1 */
    testbed_region regions[TESTBED_REGIONS + 1];
    unsigned node_count, region_count, dims;

    /* Orders end at once with `outcome`, unless `holds_orders`. */
    bool holds_orders;
    kvsched_status outcome, split_outcome;
    double split_share; /* that splits really take; 0: the one ordered */
    int lag_beats;      /* a moved region's `blank_beats` */
    void (*on_order)(struct testbed *testbed, testbed_order *order);
    testbed_order orders[TESTBED_ORDERS];
    unsigned order_count;
} testbed;

/* Its plans make no splits until the test allows them, so that orders are easy to count. */
testbed *testbed_create(unsigned nodes);

/* Fails the test if a call on the manager failed. */
void testbed_destroy(testbed *bed);

void testbed_add(testbed *bed, unsigned count, const char *replicas, double cpu);

/* Writes a node's next heartbeat of one layer, and returns its size. */
size_t testbed_encode(testbed *bed, unsigned node, kvs_layer layer, uint8_t *message);

/* Delivers both of a node's heartbeats, unless it is silent. */
void testbed_heartbeat(testbed *bed, unsigned node);

void testbed_beats(testbed *bed, unsigned count);

/* Records an order, for a test that has an order callback of its own. */
testbed_order *testbed_record(testbed *bed, const kvsched_order *order);

/* Whether the order fits the store as it is now. */
bool testbed_can_apply(const testbed *bed, const kvsched_order *order);

/* Carries an order out in the store, without reporting it. */
void testbed_apply(testbed *bed, testbed_order *given);

/* Carries an order out if `status` is KVSCHED_OK, and reports it. */
kvsched_status testbed_finish(testbed *bed, testbed_order *order, kvsched_status status);

unsigned testbed_count(const testbed *bed, kvsched_order_kind kind);
double testbed_load(const testbed *bed, unsigned node);
kvsched_explanation testbed_explain(const testbed *bed);
kvsched_manager_counters testbed_stats(const testbed *bed);

#define ASSERT_ACTIVITY(bed, name, words)                                         \
    do {                                                                          \
        ASSERT_CONTAINS(testbed_explain(bed).message, words);                     \
        ck_assert_int_eq(testbed_explain(bed).activity, KVSCHED_ACTIVITY_##name); \
    } while (0)

#endif
