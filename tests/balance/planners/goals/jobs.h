/* Clusters that call for an operator's everyday jobs. */
#ifndef TESTS_BALANCE_PLANNERS_GOALS_JOBS_H
#define TESTS_BALANCE_PLANNERS_GOALS_JOBS_H

#include "balance/clusters.h"

#define JOB_ALL_GOALS ((UINT64_C(1) << TEST_GOALS) - 1)

typedef struct job {
    unsigned nodes, regions;
    unsigned filled; /* the regions are on nodes 1 to this; 0 means all */
    unsigned copies; /* 0 means 3 */
    /* Node n is in zone (n - 1) % zones, which is also its label "zone", counting from "a". */
    unsigned zones;
    bool scattered; /* the regions were placed without regard to the zones */
    void (*adjust_node)(kvsched_node *node);
    void (*adjust_region)(kvsched_region *region);
    const kvsched_group *groups;
    size_t group_count;
    uint64_t seed;
} job;

/* Its regions have 64 to 128 MiB, and loads that differ by up to ten times. */
kvsched_cluster *job_cluster(job description);

kvsched_plan_options job_options(uint64_t goals);

/* Plans with those options, and replays the plan. */
test_outcome job_plan(job description, uint64_t goals);

/* The plan's reasons, a line for each. The caller frees them. */
char *job_reasons(const kvsched_cluster *cluster, const kvsched_plan_options *options);

#endif
