/* A cluster as the tests' replay holds it. It is read through the public calls, and all that is
 * derived from it is worked out here, by the documented rules and with none of the library's code.
 */
#ifndef TESTS_BALANCE_REPLAY_H
#define TESTS_BALANCE_REPLAY_H

#include "balance/clusters.h"

enum {
    REPLAY_MAX_NODES = 128
};

typedef struct replay_node {
    kvsched_node given;
    double load[KVSCHED_MAX_DIMENSIONS], fair_share[KVSCHED_MAX_DIMENSIONS], bytes;
    int replicas, leaders;
} replay_node;

typedef struct replay_region {
    kvsched_region given;
    kvsched_group group; /* zeroed if it has none */
    double bytes;
} replay_region;

typedef struct replay {
    const kvsched_cluster *cluster;
    replay_node nodes[REPLAY_MAX_NODES];
    replay_region *regions;
    size_t node_count, region_count;
} replay;

/* Leaves room for `splits` more regions. Free `regions` afterwards. */
void replay_start(replay *r, const kvsched_cluster *cluster, size_t splits);

replay_node *replay_node_of(replay *r, uint64_t id);

/* NULL if there is none. */
replay_region *replay_region_of(replay *r, uint64_t id);

/* The node's place among the region's replicas, or -1. */
int replay_slot(const kvsched_region *region, uint64_t node);

/* Adds the region to its nodes' sums (`sign` 1), or takes it off (-1). */
void replay_account(replay *r, const replay_region *region, int sign);

/* Derives the fair shares from the present loads. */
void replay_set_fair_shares(replay *r);

/* Minus infinity for a node that has no fair share. */
double replay_excess(const replay_node *node);
double replay_imbalance(const replay *r);

bool replay_has_labels(const replay_node *node, const kvsched_label *wanted, size_t count);
bool replay_same_host(const replay_node *a, const replay_node *b);

/* Whether the node is up, isn't cordoned, and has the labels that the group requires. */
bool replay_admits(const replay_node *node, const kvsched_group *group);
bool replay_fits_disk(const replay_node *node, double more_bytes);

/* How many levels of location, from the widest, the two nodes share. */
int replay_shared_levels(const replay_node *a, const replay_node *b);

/* Negative, 0 or positive, as `a` is less crowded than `b`, as crowded, or more. */
int replay_compare_crowding(replay *r, const kvsched_region *a, const kvsched_region *b);

/* The rule that the action would break under these options, or NULL. Its nodes must exist. */
const char *replay_broken_rule(replay *r, const kvsched_action *action,
                               const kvsched_plan_options *options);

/* The action must be legal. */
void replay_apply(replay *r, const kvsched_action *action);

/* Returns false if the distance from `placement` is only an estimate: see replay_goals.c. */
bool replay_measure_goals(replay *r, double distances[TEST_GOALS]);

#endif
