#include "balance/cluster/copy.h"

#include <stdlib.h>

#include "balance/cluster/invariants.h"
#include "balance/cluster/notes.h"
#include "balance/clusters.h"

static char *cluster_as_json(const kvsched_cluster *cluster)
{
    test_output output = {0};
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &output, NULL));
    return output.text;
}

TEST_EACH(a_copy_has_all_of_the_cluster_and_outlives_it, 20)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i), *copy;
    kvsched_cluster_summary summary;
    ck_assert(kvs_append_note(NULL, &cluster->warnings, "one\t%d", 1));
    ck_assert(kvs_append_note(NULL, &cluster->warnings, "two\nlines"));
    char *original = cluster_as_json(cluster);
    ASSERT_OK(kvs_cluster_copy(cluster, NULL, &copy, NULL));
    ck_assert_uint_eq(copy->levels, cluster->levels);
    kvsched_cluster_destroy(cluster);
    kvs_cluster_check(copy);
    char *copied = cluster_as_json(copy);
    ck_assert(!strcmp(original, copied));
    kvsched_cluster_summarize(copy, &summary, sizeof summary);
    ck_assert_str_eq(summary.warnings, "one 1\ntwo lines\n");
    free(original);
    free(copied);
    kvsched_cluster_destroy(copy);
}

TEST(what_was_added_reads_back_from_strings_of_the_clusters_own)
{
    char text[] = "same";
    kvsched_label label = {text, text};
    kvsched_cluster *cluster = test_cluster(0, NULL);
    kvsched_group group = {sizeof group, text, &label, 1, &label, 1};
    kvsched_region region = test_region(1, "123", 1, 1);
    kvsched_node node;
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    for (uint64_t id = 1; id <= 3; id++) {
        node = (kvsched_node){
            sizeof node, id, .location = {text, text}, &label, 1, true, {2, 3, 4}, 0.5, 6, 7};
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    region.roles[1] = KVSCHED_ROLE_LEARNER, region.roles[2] = KVSCHED_ROLE_WITNESS;
    region.immovable = true, region.group = text;
    test_add_region(cluster, region);
    text[0] = 't';
    kvsched_cluster_node(cluster, 0, &node, sizeof node);
    kvsched_cluster_group(cluster, 0, &group, sizeof group);
    kvsched_cluster_region(cluster, 0, &region, sizeof region);
    const char *strings[] = {node.location[1], node.labels->key,   node.labels->value,
                             group.name,       group.require->key, group.prefer_leader->value,
                             region.group};
    for (int i = 0; i < COUNT(strings); i++)
        ck_assert_str_eq(strings[i], "same");
    ck_assert(node.cordoned && node.max_disk_usage == 0.5 && node.data_weight == 6 &&
              node.leader_weight == 7);
    ck_assert(node.other_load[1] == 3 && node.other_load[2] == 0 && node.load[1] == 4);
    ck_assert(region.immovable && region.roles[1] == KVSCHED_ROLE_LEARNER &&
              region.roles[2] == KVSCHED_ROLE_WITNESS);
    ck_assert(!kvsched_cluster_group(cluster, 1, &group, sizeof group));
    kvsched_cluster_destroy(cluster);
}
