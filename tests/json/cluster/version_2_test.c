#include <stdio.h>
#include <stdlib.h>

#include "balance/clusters.h"
#include "json/cluster/fast_path.h"
#include "json/cluster/files.h"

#define HEAD "{'version': 2, 'dimensions': ['cpu'], "
#define NODE(fields) HEAD "'regions': [], 'nodes': [{'id': 1, " fields "}]}"
#define GROUPS(groups) HEAD "'nodes': [], 'regions': [], 'groups': " groups "}"
#define REGION(fields)                                                                     \
    HEAD "'nodes': [{'id': 1}, {'id': 2}], 'regions': [{'id': 7, 'bytes': 1, 'replicas': " \
         "[1, 2], 'leader': 1, 'leader_load': [1], 'follower_load': [1], " fields "}]}"

static const char *const faults[][2] = {
    {NODE("'location': 'a'"), "node 1: \"location\" must be an array of up to 8 names, not \"a\""},
    {NODE("'location': ['a', 3]"), "\"location\" must be"},
    {NODE("'location': ['1', '2', '3', '4', '5', '6', '7', '8', '9']"), "\"location\" must be"},
    {NODE("'location': ['a', 'b']}, {'id': 2"), "node 2: \"location\" has 0 levels"},
    {NODE("'labels': ['ssd']"), "\"labels\" must be an object of strings"},
    {NODE("'labels': {'rack': 3}"), "\"labels\" must be an object of strings"},
    {NODE("'cordoned': 'yes'"), "\"cordoned\" must be true or false"},
    {NODE("'other_load': [1, 2]"), "\"other_load\" must be an array of one number"},
    {NODE("'max_disk_usage': 80"), "\"max_disk_usage\" has 80, which is not from 0 to 1"},
    {NODE("'max_disk_usage': 0"), "\"max_disk_usage\" must be a number above 0"},
    {NODE("'data_weight': 0"), "\"data_weight\" must be a number above 0"},
    {NODE("'leader_weight': '2'"), "\"leader_weight\" must be a number above 0"},
    {GROUPS("{'g': {}}"), "\"groups\" must be an array"},
    {GROUPS("[{}]"), "groups[0]: \"name\" is missing"},
    {GROUPS("[{'name': 'g'}, {'name': 'g'}]"), "groups[1]: group \"g\": another group has"},
    {GROUPS("[{'name': 'g', 'prefer_leader': 'a'}]"), "group \"g\": \"prefer_leader\" must be"},
    {REGION("'group': 5"), "region 7: \"group\" must be a string"},
    {REGION("'learners': [3]"), "region 7: \"learners\" names node 3, which is not in"},
    {REGION("'learners': [2], 'witnesses': [2]"), "\"witnesses\" names node 2"},
    {REGION("'witnesses': [1]"), "\"leader\" 1 is a witness"},
    {REGION("'movable': 0"), "\"movable\" must be true or false"},
};

TEST_EACH(a_fault_in_a_new_field_is_named, COUNT(faults))
{
    kvsched_file file = test_json_file(faults[_i][0]);
    kvsched_cluster *cluster;
    kvsched_error error;
    ck_assert(kvsched_cluster_read_json(NULL, &file, 1, &cluster, &error) != KVSCHED_OK);
    ASSERT_CONTAINS(error.message, faults[_i][1]);
}

static char *written(kvsched_cluster *cluster)
{
    test_output output = {0};
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &output, NULL));
    kvsched_cluster_destroy(cluster);
    return output.text;
}

static const char *const needs[][2] = {
    {NODE("'location': ['a', 'b']"), "2"},
    {NODE("'labels': {'a': 'b'}"), "2"},
    {NODE("'cordoned': true"), "2"},
    {NODE("'other_load': [1]"), "2"},
    {NODE("'disk_bytes': 9, 'max_disk_usage': 0.8"), "2"},
    {NODE("'data_weight': 2"), "2"},
    {NODE("'leader_weight': 2"), "2"},
    {GROUPS("[{'name': 'g'}]"), "2"},
    {REGION("'group': 'g'"), "2"},
    {REGION("'learners': [2]"), "2"},
    {REGION("'witnesses': [2]"), "2"},
    {REGION("'movable': false"), "2"},
    {NODE("'location': ['a'], 'labels': {}, 'max_disk_usage': 0.95, 'other_load': [0]"), "1"},
    {REGION("'learners': [], 'group': null, 'movable': true"), "1"},
};

TEST_EACH(the_oldest_version_that_holds_the_cluster_is_written, COUNT(needs))
{
    char *text = written(test_read_cluster(needs[_i][0]));
    ck_assert_int_eq(text[strlen("{\"version\": ")], needs[_i][1][0]);
    ck_assert_str_eq(test_cluster_warnings(text), "");
    free(text);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? !strcmp(a, b) : a == b;
}

static void assert_same_labels(const kvsched_label *a, size_t count, const kvsched_label *b,
                               size_t b_count)
{
    ASSERT(count == b_count);
    for (size_t i = 0; i < count; i++)
        ASSERT(same_text(a[i].key, b[i].key) && same_text(a[i].value, b[i].value));
}

static void assert_same_node(kvsched_node a, kvsched_node b)
{
    ASSERT(a.cordoned == b.cordoned && a.max_disk_usage == b.max_disk_usage);
    ASSERT(a.data_weight == b.data_weight && a.leader_weight == b.leader_weight);
    ASSERT(
        same_text(a.location[0] ? a.location[0] : a.zone, b.location[0] ? b.location[0] : b.zone));
    for (int level = 1; level < KVSCHED_MAX_LEVELS; level++)
        ASSERT(same_text(a.location[level], b.location[level]));
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++)
        ASSERT(a.other_load[dim] == b.other_load[dim]);
    assert_same_labels(a.labels, a.label_count, b.labels, b.label_count);
}

TEST_EACH(a_round_trip_keeps_every_new_field, 30)
{
    kvsched_cluster *first = test_random_full_cluster(_i);
    char *text = written(test_random_full_cluster(_i));
    kvsched_cluster *second = test_read_cluster(text);
    kvsched_node node[2];
    kvsched_group group[2];
    kvsched_region region[2];
    for (size_t i = 0; kvsched_cluster_node(first, i, node, sizeof *node); i++) {
        ASSERT(kvsched_cluster_node(second, i, node + 1, sizeof *node));
        assert_same_node(node[0], node[1]);
    }
    for (size_t i = 0; kvsched_cluster_group(first, i, group, sizeof *group); i++) {
        ASSERT(kvsched_cluster_group(second, i, group + 1, sizeof *group));
        assert_same_labels(group[0].require, group[0].require_count, group[1].require,
                           group[1].require_count);
        assert_same_labels(group[0].prefer_leader, group[0].prefer_leader_count,
                           group[1].prefer_leader, group[1].prefer_leader_count);
    }
    for (size_t i = 0; kvsched_cluster_region(first, i, region, sizeof *region); i++) {
        ASSERT(kvsched_cluster_region(second, i, region + 1, sizeof *region));
        ASSERT(same_text(region[0].group, region[1].group) &&
               region[0].immovable == region[1].immovable);
        ASSERT(!memcmp(region[0].roles, region[1].roles, sizeof region->roles));
    }
    free(text);
    kvsched_cluster_destroy(first);
    kvsched_cluster_destroy(second);
}

static bool takes_fast_path(const char *text, unsigned version, kvsched_region *region)
{
    static char group[KVS_FAST_PATH_GROUP_BYTES];
    kvsched_file file = test_json_file(text);
    const char *json = file.bytes;
    *region = (kvsched_region){0};
    return kvs_region_fast_path(json, json + file.size_bytes, version, 1, region, group);
}

TEST(the_fast_path_takes_the_new_fields_in_any_order_but_only_in_version_2)
{
    const char *text =
        "{'witnesses': [3], 'group': 'd\xc3\xa9j\xc3\xa0', 'learners': [2], 'movable': false, "
        "'id': 7, 'bytes': 1, 'replicas': [1, 2, 3], 'leader': 1, 'leader_load': [1], "
        "'follower_load': [1]}";
    kvsched_region region;
    ASSERT(!takes_fast_path(text, 1, &region) && takes_fast_path(text, 2, &region));
    ck_assert_str_eq(region.group, "d\xc3\xa9j\xc3\xa0");
    ASSERT(region.immovable && region.roles[0] == KVSCHED_ROLE_VOTER);
    ASSERT(region.roles[1] == KVSCHED_ROLE_LEARNER && region.roles[2] == KVSCHED_ROLE_WITNESS);
}

TEST_EACH(a_group_name_with_an_escape_or_of_any_length_is_read_whole, 3)
{
    char text[1024];
    int digits = KVS_FAST_PATH_GROUP_BYTES - 1 + _i % 2;
    kvsched_region region;
    snprintf(text, sizeof text, REGION("'group': '%s%0*d'"), _i == 2 ? "\\u0030" : "",
             _i == 2 ? 1 : digits, 7);
    kvsched_cluster *cluster = test_read_cluster(text);
    ASSERT(kvsched_cluster_region(cluster, 0, &region, sizeof region));
    ck_assert_uint_eq(strlen(region.group), _i == 2 ? 2 : digits);
    ck_assert_str_eq(region.group + strspn(region.group, "0"), "7");
    kvsched_cluster_destroy(cluster);
}

static kvsched_status read_with_warnings(const kvsched_allocator *allocator)
{
    kvsched_file file = test_json_file(
        HEAD "'note': 1, 'groups': [{'name': 'orders', 'require': {'a': 'b'}, 'prefer_leader': "
             "{'c': 'd'}}],"
             "'nodes': [{'id': 1, 'labels': {'a': 'b'}}], 'regions': [{'id': 7, 'bytes': 1, "
             "'replicas': [1], 'leader': 1, 'leader_load': [1], 'group': 'ordrs'}]}");
    kvsched_cluster_options options;
    kvsched_cluster *cluster = NULL;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_cluster_read_json(&options, &file, 1, &cluster, NULL);
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(reading_version_2_survives_each_failed_allocation)
{
    fail_each_allocation(read_with_warnings);
}
