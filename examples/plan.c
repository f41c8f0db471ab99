/* Plans for a cluster whose regions are all on one of its three nodes. */
#include <libkvsched.h>
#include <stdio.h>

int main(void)
{
    kvsched_cluster *cluster = NULL;
    kvsched_plan *plan = NULL;
    kvsched_error error = {KVSCHED_OK};
    kvsched_node node = {sizeof node};
    kvsched_region region = {sizeof region,      .size_bytes = 96 << 20,
                             .replica_count = 1, .replicas = {1},
                             .leader = 1,        .leader_load = {900, 4e6}};
    kvsched_cluster_create(NULL, &cluster, &error);
    for (node.id = 1; node.id <= 3 && !error.status; node.id++)
        kvsched_cluster_add_node(cluster, &node, &error);
    for (region.id = 1; region.id <= 6 && !error.status; region.id++)
        kvsched_cluster_add_region(cluster, &region, &error);
    if (error.status || kvsched_plan_create(cluster, NULL, &plan, &error))
        fprintf(stderr, "%s\n", error.message);

    const char *verbs[] = {"transfer", "move", "split"};
    kvsched_action action;
    for (size_t i = 0; plan && kvsched_plan_action(plan, i, &action, sizeof action); i++)
        printf("%s region %d: %s\n", verbs[action.op], (int)action.region, action.reason);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return error.status != KVSCHED_OK;
}
