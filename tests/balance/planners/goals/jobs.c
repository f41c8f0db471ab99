#include "balance/planners/goals/jobs.h"

#include <stdio.h>

#include "core/random.h"

static void add_nodes(kvsched_cluster *cluster, const job *j)
{
    for (uint64_t id = 1; id <= j->nodes; id++) {
        char zone[] = {(char)('a' + (j->zones ? (id - 1) % j->zones : 0)), '\0'};
        kvsched_label label = {"zone", zone};
        kvsched_node node = {sizeof node, id, .zone = j->zones ? zone : NULL, .labels = &label,
                             .label_count = 1};
        if (j->adjust_node)
            j->adjust_node(&node);
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
}

static bool may_take(const job *j, const kvsched_region *region, uint64_t first_zone, uint64_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return false;
    return !j->zones || j->scattered ||
           (node - 1) % j->zones == (first_zone + region->replica_count) % j->zones;
}

static void add_region(kvsched_cluster *cluster, const job *j, uint64_t id, uint64_t *random)
{
    double reads = 1 + 9 * kvs_random_real(random), writes = 1 + 9 * kvs_random_real(random);
    kvsched_region region = {sizeof region, id, (64 + kvs_random_below(random, 65)) * TEST_MIB,
                             .leader_load = {reads + writes, writes},
                             .follower_load = {writes / 2, writes}};
    while (region.replica_count < (j->copies ? j->copies : 3)) {
        uint64_t node = 1 + kvs_random_below(random, j->filled ? j->filled : j->nodes);
        if (may_take(j, &region, id, node))
            region.replicas[region.replica_count++] = node;
    }
    region.leader = region.replicas[0];
    region.group = j->group_count ? j->groups[id % j->group_count].name : NULL;
    if (j->adjust_region)
        j->adjust_region(&region);
    test_add_region(cluster, region);
}

kvsched_cluster *job_cluster(job description)
{
    kvsched_cluster *cluster;
    ASSERT_OK(kvsched_cluster_create(NULL, &cluster, NULL));
    add_nodes(cluster, &description);
    for (size_t g = 0; g < description.group_count; g++)
        ASSERT_OK(kvsched_cluster_add_group(cluster, &description.groups[g], NULL));
    for (uint64_t id = 1, random = description.seed; id <= description.regions; id++)
        add_region(cluster, &description, id, &random);
    return cluster;
}

kvsched_plan_options job_options(uint64_t goals)
{
    kvsched_plan_options options = test_plan_options("least-move");
    options.goals = goals;
    options.effort = 0.1;
    return options;
}

test_outcome job_plan(job description, uint64_t goals)
{
    kvsched_cluster *cluster = job_cluster(description);
    kvsched_plan_options options = job_options(goals);
    test_outcome outcome = test_plan(cluster, &options);
    kvsched_cluster_destroy(cluster);
    return outcome;
}

char *job_reasons(const kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    kvsched_plan *plan;
    kvsched_action action;
    ASSERT_OK(kvsched_plan_create(cluster, options, &plan, NULL));
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++)
        fprintf(out, "%s\n", action.reason);
    kvsched_plan_destroy(plan);
    fclose(out);
    return text;
}
