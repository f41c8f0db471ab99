/* Version 2 of the cluster file, and the plan and configuration files that came with it. As in
 * v1_test.c, the samples are never edited. */
#include <stdlib.h>

#include "common/cluster_files.h"
#include "common/files.h"
#include "support/test.h"

#define SAMPLES "tests/data/released/v2/"

static kvsched_cluster *sample_cluster(void)
{
    char path[] = SAMPLES "cluster.json";
    kvsched_cluster *cluster = cli_read_cluster((cli_cluster_paths){(char *[]){path}, 1});
    ASSERT(cluster);
    return cluster;
}

static bool is_label(kvsched_label label, const char *key, const char *value)
{
    return !strcmp(label.key, key) && !strcmp(label.value, value);
}

TEST(the_nodes_are_read)
{
    kvsched_cluster *cluster = sample_cluster();
    kvsched_cluster_summary summary;
    kvsched_node full, cordoned;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    ASSERT(summary.node_count == 5 && summary.level_count == 3 && !*summary.warnings);
    ASSERT(kvsched_cluster_node(cluster, 0, &full, sizeof full));
    ASSERT(!strcmp(full.location[0], "east") && !strcmp(full.location[2], "rack1"));
    ASSERT(!strcmp(full.zone, "a") && full.label_count == 2 &&
           is_label(full.labels[1], "site", "east"));
    ASSERT(full.other_load[0] == 12.5 && full.max_disk_usage == 0.8 && !full.cordoned);
    ASSERT(full.data_weight == 2 && full.leader_weight == 0.5);
    ASSERT(kvsched_cluster_node(cluster, 3, &cordoned, sizeof cordoned));
    ASSERT(cordoned.cordoned && !cordoned.label_count && cordoned.max_disk_usage == 0.95);
    kvsched_cluster_destroy(cluster);
}

TEST(the_groups_and_regions_are_read)
{
    kvsched_cluster *cluster = sample_cluster();
    kvsched_group orders, logs;
    kvsched_region regions[3];
    ASSERT(kvsched_cluster_group(cluster, 0, &orders, sizeof orders) &&
           !strcmp(orders.name, "orders"));
    ASSERT(orders.require_count == 1 && is_label(orders.require[0], "disk", "ssd"));
    ASSERT(orders.prefer_leader_count == 2 && is_label(orders.prefer_leader[0], "site", "east"));
    ASSERT(kvsched_cluster_group(cluster, 1, &logs, sizeof logs) && !logs.require_count);
    for (size_t r = 0; r < 3; r++)
        ASSERT(kvsched_cluster_region(cluster, r, &regions[r], sizeof *regions));
    ASSERT(!strcmp(regions[0].group, "orders") && !regions[0].immovable && !regions[2].group);
    ASSERT(!strcmp(regions[1].group, "logs") && regions[1].immovable);
    ASSERT(regions[1].roles[0] == KVSCHED_ROLE_VOTER &&
           regions[1].roles[1] == KVSCHED_ROLE_WITNESS);
    ASSERT(regions[1].roles[2] == KVSCHED_ROLE_LEARNER);
    kvsched_cluster_destroy(cluster);
}

TEST(the_cluster_is_written_as_it_was_stored)
{
    kvsched_cluster *cluster = sample_cluster();
    test_output written = {0};
    char *stored = cli_read_file(SAMPLES "cluster.json", &(size_t){0});
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &written, NULL));
    ck_assert_str_eq(written.text, stored);
    free(stored);
    free(written.text);
    kvsched_cluster_destroy(cluster);
}

TEST(a_plan_with_goals_replays_under_them)
{
    kvsched_cluster *cluster = sample_cluster();
    kvsched_file saved = {sizeof saved};
    kvsched_replay *replay;
    kvsched_plan_summary summary;
    saved.bytes = cli_read_file(SAMPLES "plan.json", &saved.size_bytes);
    ASSERT_OK(kvsched_replay_create(cluster, &saved, NULL, &replay, NULL));
    kvsched_plan_summarize(kvsched_replay_plan(replay), &summary, sizeof summary);
    ASSERT(summary.goals == (KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT | KVSCHED_GOAL_LOAD));
    ASSERT(summary.moves == 5 && summary.splits == 3 && summary.copied_bytes == 192611351);
    ck_assert_double_eq_tol(summary.after, 0.7775684914, 1e-9);
    free((void *)saved.bytes);
    kvsched_replay_destroy(replay);
    kvsched_cluster_destroy(cluster);
}

TEST(a_configuration_with_goals_is_read)
{
    kvsched_plan_options options;
    size_t size;
    char *text = cli_read_file(SAMPLES "configuration/plan.json", &size);
    kvsched_plan_options_init(&options, sizeof options);
    ASSERT_OK(kvsched_options_read_json(&options.base, text, size, NULL));
    ASSERT(options.goals == (KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT | KVSCHED_GOAL_LOAD));
    ASSERT(options.tolerance == 0.1);
    free(text);
}
