#include <stdio.h>

#include "support/test.h"

/* Reads a dump of store 1 with these members, and of a plain store 2. */
static kvsched_cluster *read_store(const char *store, const char *status, kvsched_error *error)
{
    char text[1000];
    int size = snprintf(text, sizeof text,
                        "{\"stores\": [{\"store\": {\"id\": 2}},\n"
                        "{\"store\": {%s}, \"status\": {%s}}]}",
                        store, status);
    kvsched_file file = {sizeof file, .bytes = text, size};
    kvsched_cluster *cluster = NULL;
    kvsched_cluster_read_json(NULL, &file, 1, &cluster, error);
    return cluster;
}

static const struct {
    const char *store, *status;
    kvsched_node node;
} cases[] = {
    {"\"id\": 1, \"state_name\": \"Down\"", "", {.id = 1, .state = KVSCHED_NODE_DOWN}},
    {"\"id\": 1, \"state_name\": \"Disconnected\"", "", {.id = 1, .state = KVSCHED_NODE_DOWN}},
    /* The first node is then store 2. */
    {"\"id\": 1, \"state_name\": \"Tombstone\"", "", {.id = 2}},
    {"\"id\": 1", "\"leader_weight\": 0", {.id = 1, .never_leads = true}},
    {"\"id\": 1", "\"pause_leader_transfer_in\": true", {.id = 1, .never_leads = true}},
    {"\"id\": 1", "\"region_weight\": 0", {.id = 1, .disk_bytes = 1}},
    {"\"id\": 1", "\"capacity\": 900, \"available\": 900", {.id = 1, .disk_bytes = 900}},
};

TEST_EACH(a_stores_state_and_weights_limit_what_its_node_may_take, COUNT(cases))
{
    kvsched_cluster *cluster = read_store(cases[_i].store, cases[_i].status, NULL);
    kvsched_node node;
    ASSERT(cluster && kvsched_cluster_node(cluster, 0, &node, sizeof node));
    ck_assert_uint_eq(node.id, cases[_i].node.id);
    ck_assert_int_eq(node.state, cases[_i].node.state);
    ck_assert_int_eq(node.never_leads, cases[_i].node.never_leads);
    ck_assert_uint_eq(node.disk_bytes, cases[_i].node.disk_bytes);
    kvsched_cluster_destroy(cluster);
}

TEST(a_store_that_is_listed_twice_is_an_error)
{
    kvsched_error error;
    ASSERT(!read_store("\"id\": 2", "", &error));
    ck_assert_int_eq(error.status, KVSCHED_EXISTS);
    ASSERT_CONTAINS(error.message, "line 2, stores[1]: store 2: another store has this \"id\"");
}
