#include "balance/cluster/add_group.h"

#include <stdio.h>

#include "balance/cluster/node_sets.h"
#include "balance/clusters.h"

static const kvsched_label fast_east[] = {{"disk", "ssd"}, {"site", "east"}};
static const kvsched_label east_fast[] = {{"site", "east"}, {"disk", "ssd"}};

static void label_by_id(kvsched_node *node)
{
    node->labels = fast_east;
    node->label_count = node->id % 3;
}

static void add_group(kvsched_cluster *cluster, const char *name, const kvsched_label *require,
                      size_t count)
{
    kvsched_group group = {sizeof group, name, require, count};
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
}

TEST(a_group_allows_the_nodes_that_have_all_its_labels_whenever_they_were_added)
{
    kvsched_cluster *cluster = test_cluster(70, label_by_id);
    add_group(cluster, "g", east_fast, 2);
    for (uint64_t id = 71; id <= 140; id++) {
        kvsched_node node = {sizeof node, id};
        label_by_id(&node);
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    for (uint32_t n = 0; n < 140; n++)
        ASSERT(kvs_group_allows(cluster->groups.items, n) == ((n + 1) % 3 == 2) &&
               kvs_group_prefers(cluster->groups.items, n));
    kvsched_cluster_destroy(cluster);
}

TEST(groups_whose_labels_choose_the_same_nodes_share_a_set)
{
    kvsched_cluster *cluster = test_cluster(6, label_by_id);
    add_group(cluster, "fast", fast_east, 1);
    add_group(cluster, "both", fast_east, 2);
    add_group(cluster, "free", NULL, 0);
    add_group(cluster, "east", east_fast, 1);
    uint16_t *first = kvs_first_equal_groups(cluster, KVS_ALLOWED_NODES, NULL);
    ck_assert_mem_eq(first, ((uint16_t[]){0, 1, 2, 0, 2}), 5 * sizeof *first);
    kvs_free(NULL, first);
    kvsched_cluster_destroy(cluster);
}

TEST(a_bad_group_is_named_and_is_not_added)
{
    static const kvsched_label twice[] = {{"a", "1"}, {"a", "2"}}, no_value = {"a"};
    static const struct {
        kvsched_group group;
        kvsched_status status;
        const char *message;
    } cases[] = {
        {{sizeof(kvsched_group)}, KVSCHED_INVALID, "\"name\" is NULL"},
        {{0, "g"}, KVSCHED_INVALID, "struct_size"},
        {{sizeof(kvsched_group), "taken"}, KVSCHED_EXISTS, "group \"taken\": another group"},
        {{sizeof(kvsched_group), "g", NULL, 1}, KVSCHED_INVALID, "\"require\" is NULL"},
        {{sizeof(kvsched_group), "g", twice, 2}, KVSCHED_INVALID, "has the key \"a\" twice"},
        {{sizeof(kvsched_group), "g", twice, 5000}, KVSCHED_LIMIT, "past the limit of 1024"},
        {{sizeof(kvsched_group), "g", NULL, 0, &no_value, 1},
         KVSCHED_INVALID,
         "\"prefer_leader\" has a key or a value that is NULL"},
    };
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_error error;
    add_group(cluster, "taken", NULL, 0);
    for (int i = 0; i < COUNT(cases); i++) {
        ck_assert_int_eq(kvsched_cluster_add_group(cluster, &cases[i].group, &error),
                         cases[i].status);
        ASSERT_CONTAINS(error.message, cases[i].message);
        ck_assert_uint_eq(cluster->groups.count, 1);
    }
    ck_assert_int_eq(kvsched_cluster_add_group(cluster, NULL, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_cluster_add_group(NULL, &cases[2].group, NULL), KVSCHED_INVALID);
    kvsched_cluster_destroy(cluster);
}

TEST(the_last_group_within_the_limit_can_be_used_and_the_next_is_rejected)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    kvsched_region region = test_region(1, "1", 1, 1);
    kvsched_error error;
    char name[16];
    for (int g = 0; g < KVSCHED_MAX_GROUPS; g++) {
        snprintf(name, sizeof name, "%d", g);
        add_group(cluster, name, NULL, 0);
    }
    region.group = name;
    test_add_region(cluster, region);
    kvsched_cluster_region(cluster, 0, &region, sizeof region);
    ck_assert_str_eq(region.group, "65534");
    kvsched_group next = {sizeof next, "next"};
    ck_assert_int_eq(kvsched_cluster_add_group(cluster, &next, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "limit of 65535 groups");
    kvsched_cluster_destroy(cluster);
}

static kvsched_status add_groups_and_labelled_nodes(const kvsched_allocator *allocator)
{
    kvsched_cluster_options options;
    kvsched_cluster *cluster = NULL;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_cluster_create(&options, &cluster, NULL);
    for (uint64_t id = 0; id < 10 && status == KVSCHED_OK; id++) {
        char name[] = {(char)('a' + id), 0};
        kvsched_group group = {sizeof group, name, fast_east, 1, east_fast, 2};
        kvsched_node node = {sizeof node, id, .location = {"a", name}, fast_east, 2};
        bool added = (status = kvsched_cluster_add_group(cluster, &group, NULL)) == KVSCHED_OK;
        status = added ? kvsched_cluster_add_node(cluster, &node, NULL) : status;
        ASSERT(cluster->groups.count == id + added && cluster->nodes.count == id + !status);
        ASSERT(kvs_find_group(cluster, name) == (added ? id : KVS_ABSENT));
    }
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(a_failed_allocation_adds_no_group)
{
    fail_each_allocation(add_groups_and_labelled_nodes);
}
