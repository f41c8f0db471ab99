#include "json/pd/sample_dumps.h"

#define REJECTING(value) \
    "{`label-property`: {`reject-leader`: [" LABEL("zone", value) "]}, `schedule`: {}}"

static const struct {
    const char *dump;
    kvsched_node node;
    const char *warning;
} cases[] = {
    {PLAIN(1), {.id = 1}, ""},
    {STORE_IN(1, "Offline", ""), {.id = 1, .state = KVSCHED_NODE_DRAINING}, ""},
    {STORE_IN(1, "Down", ""), {.id = 1, .state = KVSCHED_NODE_DOWN}, ""},
    {STORE_IN(1, "Disconnected", ""), {.id = 1, .state = KVSCHED_NODE_DOWN}, "may be restarting"},
    {STORE_IN(1, "Tombstone", "") PLAIN(2), {.id = 2}, ""},
    {STORE(1, LABEL("engine", "tiflash"), "") PLAIN(2), {.id = 2}, ""},
    {STORE(1, "", "`leader_weight`: 0"), {.id = 1, .never_leads = true}, ""},
    {STORE(1, "", "`pause_leader_transfer_in`: true"), {.id = 1, .never_leads = true}, ""},
    {ZONED(1, "far") REJECTING("far"), {.id = 1, .never_leads = true}, ""},
    {ZONED(1, "near") REJECTING("far"), {.id = 1}, ""},
    {STORE(1, "", "`region_weight`: 0"), {.id = 1, .cordoned = true}, ""},
    {STORE(1, LABEL("specialUse", "reserved"), ""), {.id = 1, .cordoned = true}, ""},
    {STORE(1, "", "`slow_score`: 79"), {.id = 1}, ""},
    {STORE(1, "", "`slow_score`: 80"), {.id = 1, .never_leads = true, .cordoned = true}, "slow"},
    {STORE(1, "", "`is_busy`: true"), {.id = 1, .never_leads = true, .cordoned = true}, "busy"},
    /* A later reply replaces all of an earlier one. */
    {STORE(1, "", "`is_busy`: true") STORE_IN(1, "Down", ""),
     {.id = 1, .state = KVSCHED_NODE_DOWN},
     ""},
};

TEST_EACH(a_stores_state_and_health_limit_what_its_node_may_take, COUNT(cases))
{
    kvsched_cluster *cluster = read_dump(cases[_i].dump);
    kvsched_node node = node_at(cluster, 0);
    ck_assert_uint_eq(node.id, cases[_i].node.id);
    ck_assert_int_eq(node.state, cases[_i].node.state);
    ck_assert_int_eq(node.never_leads, cases[_i].node.never_leads);
    ck_assert_int_eq(node.cordoned, cases[_i].node.cordoned);
    ck_assert_uint_eq(node.disk_bytes, 0);
    assert_warns(cluster, cases[_i].warning);
    kvsched_cluster_destroy(cluster);
}

TEST(weights_and_labels_carry_over)
{
    kvsched_cluster *cluster = read_dump(STORE(1, LABEL("disk", "ssd") ", " LABEL("disk", "hdd"),
                                               "`leader_weight`: 2, `region_weight`: 0.5"));
    kvsched_node node = node_at(cluster, 0);
    ASSERT(node.leader_weight == 2 && node.data_weight == 0.5 && node.label_count == 1);
    ck_assert_str_eq(node.labels->value, "ssd");
    kvsched_cluster_destroy(cluster);
}

TEST(a_size_may_have_a_non_breaking_space_before_its_unit)
{
    kvsched_cluster *cluster = read_dump(STORE(1, "", "`capacity`: `2\xc2\xa0KiB`"));
    ck_assert_uint_eq(node_at(cluster, 0).disk_bytes, 2048);
    kvsched_cluster_destroy(cluster);
}
