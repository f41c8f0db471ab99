#include <stdio.h>

#include "json/pd/sample_dumps.h"

#define TWO(id, key, value, other_key, other_value) \
    STORE(id, LABEL(key, value) ", " LABEL(other_key, other_value), "")
#define RACKED(id, zone, rack) TWO(id, "zone", zone, "rack", rack)
#define ROOMS TWO(1, "room", "r1", "zone", "a") TWO(2, "room", "r2", "zone", "b")
#define ISOLATING(id, labels, more) \
    RULE(id, "voter", 3, "", ", `location_labels`: [" labels "]" more)

/* Each node's location, with '!' after a cordoned one. */
static const struct {
    const char *dump, *locations, *warning;
} cases[] = {
    {TWO(1, "zone", "a", "dc", "x") TWO(2, "zone", "b", "dc", "y"), "x/a y/b ", ""},
    {RACKED(1, "z", "1") RACKED(2, "z", "2"), "1 2 ", ""},
    {ZONED(1, "east") ZONED(2, "west") STORE(3, LABEL("Zone", "EAST"), ""), "east west east ", ""},
    {ROOMS, "a b ", "label \"room\""},
    {ROOMS CONFIG("room", ""), "r1 r2 ", "label \"zone\""},
    {ROOMS CONFIG("room,zone,rak", ""), "r1/a r2/b ", "No store has the location label \"rak\""},
    {ROOMS ISOLATING("a", "`rom`", ""), "  ", "No store has the location label \"rom\""},
    {ROOMS CONFIG("room, zone", ""), "r1/a r2/b ", ""},
    {ROOMS "{`max-replicas`: 3, `location-labels`: [`zone`, `room`]}", "a/r1 b/r2 ", ""},
    {ROOMS CONFIG("zone", "") CONFIG("room,zone", ""), "r1/a r2/b ", "disagree on location-labels"},
    /* The rules' labels come before the config's, and those for every key before a range's. */
    {ROOMS CONFIG("zone", "") ISOLATING("a", "`room`", ""), "r1 r2 ", ""},
    {ROOMS CONFIG("room,zone", "") ISOLATING("a", "`room`", ""), "r1/a r2/b ", ""},
    {ROOMS ISOLATING("a", "`room`", KEYS("10", "")) ISOLATING("b", "`zone`", ""), "a b ", ""},
    /* A store without a label joins the only domain that it could be in, or takes no replicas. */
    {RACKED(1, "a", "1") RACKED(2, "b", "2") ZONED(3, "a"), "a/1 b/2 a/1 ", ""},
    {RACKED(1, "a", "1") RACKED(2, "a", "2") ZONED(3, "b"), "a/1 a/2 b/(none) ", ""},
    {ZONED(1, "a") ZONED(2, "b") PLAIN(3), "a b (none)! ", "store 3, which has no \"zone\""},
    {ZONED(1, "a") ZONED(2, "b") ZONED(3, ""), "a b (none)! ", "store 3"},
    {STORE(1, LABEL("team", "x"), "") STORE(2, LABEL("team", "x"), ""), "  ", ""},
    {STORE(1, LABEL("team", "x"), "") PLAIN(2), "  ", "label \"team\""},
};

TEST_EACH(labels_become_locations_and_the_unused_get_a_warning, COUNT(cases))
{
    kvsched_cluster *cluster = read_dump(cases[_i].dump);
    char text[100] = "";
    for (size_t i = 0; i < summary_of(cluster).node_count; i++) {
        kvsched_node node = node_at(cluster, i);
        const char *first = node.location[0] ? node.location[0] : node.zone;
        snprintf(text + strlen(text), sizeof text - strlen(text), "%s%s%s%s ", first ? first : "",
                 node.location[1] ? "/" : "", node.location[1] ? node.location[1] : "",
                 node.cordoned ? "!" : "");
    }
    ck_assert_str_eq(text, cases[_i].locations);
    assert_warns(cluster, cases[_i].warning);
    kvsched_cluster_destroy(cluster);
}

TEST(guessed_labels_are_stated_and_the_zone_label_is_the_nodes_zone)
{
    kvsched_cluster *cluster = read_dump(cases[0].dump);
    ASSERT_CONTAINS(summary_of(cluster).assumptions, "widest first: dc, zone.");
    ck_assert_str_eq(node_at(cluster, 0).zone, "a");
    kvsched_cluster_destroy(cluster);
}

#define HOSTED(id, zone, host) TWO(id, "zone", zone, "host", host)
#define AT(id, address) "{`store`: {`id`: " #id ", `address`: `" address "`}}"

static const struct {
    const char *dump;
    bool shared;
} hosts[] = {
    {HOSTED(1, "a", "h1") HOSTED(2, "a", "H1") HOSTED(3, "b", "h2"), true},
    {HOSTED(1, "a", "h1") HOSTED(2, "b", "h1") HOSTED(3, "b", "h2"), false},
    {AT(1, "kv1:20160") AT(2, "kv1:20161") AT(3, "kv2:20160"), true},
    {AT(1, "kv1:20160") AT(2, "kv1:20161"), false},
};

TEST_EACH(two_stores_share_a_host_only_within_a_domain_of_a_cluster_of_several, COUNT(hosts))
{
    kvsched_cluster *cluster = read_dump(hosts[_i].dump);
    const char *first = node_at(cluster, 0).host, *second = node_at(cluster, 1).host;
    ck_assert_int_eq(first && second && !strcmp(first, second), hosts[_i].shared);
    kvsched_cluster_destroy(cluster);
}
