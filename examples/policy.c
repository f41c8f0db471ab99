/* A policy of one's own is one file. This planner evens the number of leaders, as many stores do;
 * the library checks each action, and the manager or a plan can run it like any other. */
#include <libkvsched.h>
#include <stdio.h>

static uint64_t leaders_on(const kvsched_cluster *cluster, uint64_t id)
{
    kvsched_node node = {0};
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node) && node.id != id;)
        n++;
    return node.leader_count;
}

static kvsched_status even_leaders(void *context, kvsched_plan *plan,
                                   const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    const kvsched_cluster *cluster = kvsched_plan_cluster(plan);
    kvsched_region region;
    for (size_t r = 0; kvsched_cluster_region(cluster, r, &region, sizeof region); r++)
        for (uint32_t slot = 0; slot < region.replica_count; slot++) {
            kvsched_action action = {sizeof action,
                                     KVSCHED_TRANSFER_LEADER,
                                     .region = region.id,
                                     .from = region.leader,
                                     .to = region.replicas[slot],
                                     .reason = "it leads more regions than its follower"};
            if (leaders_on(cluster, action.from) <= leaders_on(cluster, action.to) + 1)
                continue;
            kvsched_status status = kvsched_plan_add(plan, &action, error);
            if (status == KVSCHED_OK)
                break;
            if (status != KVSCHED_REFUSED)
                return status;
        }
    return KVSCHED_OK;
}

static const kvsched_planner planner = {sizeof planner, "even-leaders", even_leaders};

int main(void)
{
    kvsched_cluster *cluster = NULL;
    kvsched_plan *plan = NULL;
    kvsched_error error = {KVSCHED_OK};
    kvsched_node node = {sizeof node};
    kvsched_region region = {sizeof region, .replica_count = 3, .replicas = {1, 2, 3}, .leader = 1,
                             .leader_load = {100}};
    kvsched_cluster_create(NULL, &cluster, &error);
    for (node.id = 1; node.id <= 3 && !error.status; node.id++)
        kvsched_cluster_add_node(cluster, &node, &error);
    for (region.id = 1; region.id <= 6 && !error.status; region.id++)
        kvsched_cluster_add_region(cluster, &region, &error);

    kvsched_plan_options options;
    kvsched_plan_options_init(&options, sizeof options);
    options.custom_policy = &planner;
    bool failed = error.status || kvsched_plan_create(cluster, &options, &plan, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    for (size_t n = 0;
         plan && kvsched_cluster_node(kvsched_plan_cluster(plan), n, &node, sizeof node); n++)
        printf("node %d leads %d regions\n", (int)node.id, (int)node.leader_count);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return failed;
}
