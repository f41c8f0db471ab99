/* Clusters for the planners' tests, and a check of plans that shares no code with the library. */
#ifndef TESTS_BALANCE_CLUSTERS_H
#define TESTS_BALANCE_CLUSTERS_H

#include "support/test.h"

#define TEST_MIB (UINT64_C(1) << 20)

/* Nodes 1 to `count`, each as `adjust` leaves it if that is given, in two dimensions. */
kvsched_cluster *test_cluster(unsigned count, void (*adjust)(kvsched_node *node));

/* A region of 64 MiB. `replicas` has a digit for each node, the leader's first. Followers carry
 * half of `cpu` and all of `io`. */
kvsched_region test_region(uint64_t id, const char *replicas, double cpu, double io);
void test_add_region(kvsched_cluster *cluster, kvsched_region region);

/* A small cluster that draws on all that version 1 of the file has: dimensions, replicas,
 * capacities, zones, hosts, disks, states, pins and huge ids. */
kvsched_cluster *test_random_cluster(uint64_t seed);

/* One that also draws on the rest of the model: locations, labels, groups, roles, immovable
 * regions, cordoned nodes, disk limits, other load and weights. */
kvsched_cluster *test_random_full_cluster(uint64_t seed);

/* Gives the options random goals, and at times a budget or no splits. */
void test_randomize_options(kvsched_plan_options *options, uint64_t seed);

kvsched_plan_options test_plan_options(const char *policy);

typedef kvsched_status test_planner_fn(void *context, kvsched_plan *plan,
                                       const kvsched_plan_options *options, kvsched_error *error);

/* A host's own planner, which runs even if the cluster is in balance. */
kvsched_planner test_custom_planner(test_planner_fn *planner, void *context);

/* Runs such a planner with the default options. */
kvsched_plan *test_custom_plan(const kvsched_cluster *cluster, test_planner_fn *planner,
                               void *context);

/* The goals' indexes. */
enum {
    TEST_REPAIR,
    TEST_PLACEMENT,
    TEST_DATA,
    TEST_LEADERS,
    TEST_GROUPS,
    TEST_LOAD,
    TEST_GOALS
};

typedef struct test_outcome {
    kvsched_plan_summary summary;
    kvsched_blocker first_blocker; /* zeroed if there is none */
    double peak;                   /* the highest excess to which an action lifts its target */
    uint64_t draining_replicas;
    kvsched_goal_report goals[TEST_GOALS];        /* as the plan reports them */
    double before[TEST_GOALS], after[TEST_GOALS]; /* their distances, as the replay measured them */
} test_outcome;

/* Plans, and replays the actions. Fails the test if one is illegal or a figure is wrong. NULL
 * options mean the defaults. */
test_outcome test_plan(const kvsched_cluster *cluster, const kvsched_plan_options *options);

#endif
