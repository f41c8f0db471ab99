/* What each binding's example must print: the same cluster, planned from C. */
#include <inttypes.h>
#include <libkvsched.h>
#include <stdio.h>
#include <stdlib.h>

static kvsched_error error;

static void check(kvsched_status status)
{
    if (status == KVSCHED_OK)
        return;
    fprintf(stderr, "%s\n", error.message);
    exit(1);
}

static kvsched_cluster *small_cluster(void)
{
    kvsched_cluster *cluster;
    check(kvsched_cluster_create(NULL, &cluster, &error));
    for (kvsched_node node = {sizeof node, 1}; node.id <= 4; node.id++)
        check(kvsched_cluster_add_node(cluster, &node, &error));
    for (uint64_t id = 1; id <= 6; id++) {
        double cpu = (double)id, io = 7 - cpu;
        kvsched_region region = {.struct_size = sizeof region,
                                 .id = id,
                                 .size_bytes = 96 << 20,
                                 .replica_count = 3,
                                 .replicas = {1, 2, 3},
                                 .leader = 1,
                                 .leader_load = {100 * cpu, 1e6 * io},
                                 .follower_load = {20 * cpu, 2e5 * io}};
        check(kvsched_cluster_add_region(cluster, &region, &error));
    }
    return cluster;
}

int main(void)
{
    static const char *const verbs[] = {"transfer", "move", "split"};
    kvsched_cluster *cluster = small_cluster();
    kvsched_plan *plan;
    kvsched_action action;
    kvsched_plan_summary summary;
    check(kvsched_plan_create(cluster, NULL, &plan, &error));
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++)
        printf("%s region %" PRIu64 ": %s\n", verbs[action.op], action.region, action.reason);
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    printf("imbalance %.3f -> %.3f\n", summary.before, summary.after);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return 0;
}
