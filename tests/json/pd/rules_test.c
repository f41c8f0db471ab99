/* Which stores the rules allow a region, by their constraints, key ranges and overrides. */
#include "json/pd/sample_dumps.h"

#define IN_USE(id, labels) STORE(id, labels, "`region_count`: 1")
#define ON(id, disk) IN_USE(id, LABEL("disk", disk))
#define STORES ON(1, "ssd") ON(2, "nvme") ON(3, "hdd") IN_USE(4, "") IN_USE(5, LABEL("$t", "x"))
#define DUMP(rules) STORES REGION_OF(7, 1, "", KEYS("A0", "B0")) rules
#define ONLY(constraints) RULE("only", "voter", 1, constraints, "")
#define DISKS(group, id, disk, more) RULE_IN(group, id, "voter", 1, IN("disk", "`" disk "`"), more)
#define BUNDLE(group, index, override, rules)                                           \
    "{`group_id`: `" group "`, `group_index`: " #index ", `group_override`: " #override \
    ", `rules`: [" rules "]}"
#define OVERRIDE(index) ", `override`: true, `index`: " #index

static const char *const cases[][2] = {
    {DUMP(""), "1234"},
    {DUMP(ONLY("")), "1234"},
    {DUMP(ONLY(IN("Disk", "`ssd`, `nvme`, `HDD`"))), "12"},
    {DUMP(ONLY(CONSTRAINT("disk", "notIn", "`hdd`"))), "124"},
    {DUMP(ONLY(CONSTRAINT("disk", "exists", ""))), "123"},
    {DUMP(ONLY(CONSTRAINT("disk", "notExists", ""))), "4"},
    {DUMP(ONLY(CONSTRAINT("disk", "exists", "") ", " CONSTRAINT("disk", "notIn", "`ssd`"))), "23"},
    {DUMP(ONLY(IN("$t", "`x`"))), "5"},
    {DUMP(ONLY(IN("disk", "`ssd`")) ONLY(IN("disk", "`hdd`"))), "3"},
    {DUMP(ONLY(IN("disk", "`ssd`")) CONFIG("", ", `enable-placement-rules`: `false`")), "1234"},
    {DUMP(ONLY(IN("disk", "`ssd`")) CONFIG("", ", `enable-placement-rules`: `true`")), "1"},
    /* Key ranges, in either case. A range with no rule for voters gets the default one. */
    {DUMP(DISKS("pd", "a", "ssd", KEYS("", "a0")) DISKS("pd", "b", "nvme", KEYS("a0", "b0"))
              DISKS("pd", "c", "hdd", KEYS("b0", ""))),
     "2"},
    {DUMP(DISKS("pd", "a", "ssd", KEYS("", "a5")) DISKS("pd", "b", "ssd", KEYS("a5", "c0"))), "1"},
    {DUMP(DISKS("pd", "a", "ssd", KEYS("", "a0"))), "1234"},
    {DUMP(RULE("flash", "learner", 1, IN("engine", "`tiflash`"), "")), "1234"},
    /* Within a group, an override disables the rules before it: by index, and then by id. */
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS("pd", "b", "hdd", "")), "13"},
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS("pd", "b", "hdd", OVERRIDE(0))), "3"},
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS("pd", "b", "hdd", OVERRIDE(-1))), "13"},
    {DUMP(DISKS("pd", "b", "ssd", "") DISKS("pd", "a", "hdd", OVERRIDE(1))), "3"},
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS("pd", "b", "hdd", OVERRIDE(1) KEYS("b0", ""))), "1"},
    /* Only a group's own override disables other groups. */
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS("t", "b", "hdd", OVERRIDE(1))), "13"},
    {DUMP(DISKS("pd", "a", "ssd", "") BUNDLE("T", 40, true, DISKS("T", "b", "hdd", ""))), "3"},
    {DUMP(DISKS("pd", "a", "ssd", "") BUNDLE("T", 0, true, DISKS("T", "b", "hdd", ""))), "13"},
    {DUMP(DISKS("pd", "a", "ssd", "") BUNDLE("T", 40, false, DISKS("T", "b", "hdd", ""))), "13"},
    {DUMP(DISKS("pd", "a", "ssd", "") DISKS(
         "T", "b", "hdd", "") "[{`id`: `pd`}, {`id`: `T`, `index`: 40, `override`: true}]"),
     "3"},
};

TEST_EACH(a_regions_group_allows_the_stores_that_its_rules_match, COUNT(cases))
{
    kvsched_cluster *cluster = read_dump(cases[_i][0]);
    ck_assert_str_eq(group_nodes(cluster, 0, false), cases[_i][1]);
    kvsched_cluster_destroy(cluster);
}

TEST(groups_take_their_rules_names_which_are_made_distinct)
{
    kvsched_cluster *cluster =
        read_dump(STORES DISKS("pd", "a", "ssd", KEYS("10", "")) DISKS("pd", "z", "hdd", "")
                      REGION_OF(7, 3, "", KEYS("", "10")) REGION_OF(8, 3, "", KEYS("10", "")));
    ck_assert_str_eq(region_at(cluster, 0).group, "pd/z");
    ck_assert_str_eq(region_at(cluster, 1).group, "pd/z (2)");
    kvsched_cluster_destroy(cluster);
}

TEST(an_empty_store_that_no_rule_allows_is_left_out_and_needs_no_group)
{
    kvsched_cluster *cluster =
        read_dump(PLAIN(1) STORE(2, LABEL("exclusive", "x"), "") REGION_OF(7, 1, "", ""));
    ASSERT(summary_of(cluster).node_count == 1 && summary_of(cluster).group_count == 0);
    ASSERT_CONTAINS(summary_of(cluster).assumptions, "no rule allows one: 1");
    assert_warns(cluster, "\"exclusive\" reserves its stores");
    kvsched_cluster_destroy(cluster);
}

static const char *const faults[][2] = {
    {RULE("a", "boss", 1, "", ""), "line 1: rule pd/a: \"role\" must be voter, leader"},
    {RULE("a", "voter", 0, "", ""), "\"count\" must be from 1"},
    {RULE("a", "voter", 1, "", KEYS("t_45", "")), "\"start_key\" must be a key in hex"},
    {RULE("a", "voter", 1, "", KEYS("A0", "a0")), "\"end_key\" must come after"},
    {RULE("a", "voter", 1, "", ", `index`: 0.5"), "\"index\" must be a whole number"},
    {RULE("a", "voter", 1, "", ", `location_labels`: `zone`"), "an array of strings"},
    {ONLY(CONSTRAINT("disk", "is", "")), "\"op\" must be in, notIn"},
    {ONLY(IN("disk", "7")), "\"values\" must be an array of strings"},
    {ONLY("{`op`: `exists`}"), "\"key\" is missing"},
    {BUNDLE("T", 1, true, "{}"), "\"id\" is missing"},
    {"{`schedule`: {`low-space-ratio`: 80}}", "\"low-space-ratio\" must be a number above 0"},
    {"{`replication`: 3}", "\"replication\" must be an object"},
    {CONFIG("", ", `enable-placement-rules`: `yes`"), "must be true or false"},
    {CONFIG("zone", "") ONLY(""), "no stores"},
};

TEST_EACH(a_fault_in_a_rule_or_the_config_is_named, COUNT(faults))
{
    assert_dump_fails(faults[_i][0], faults[_i][1]);
}
