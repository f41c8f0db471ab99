#include <stdio.h>

#include "json/cluster/files.h"

#define HEAD                                                                                     \
    "{'version': 2, 'dimensions': ['cpu'], 'nodes': [{'id': 1, 'zone': 'a', 'labels': {'disk': " \
    "'ssd'}}], "
#define REGION(id, group) \
    "{'id': " #id         \
    ", 'bytes': 1, 'replicas': [1], 'leader': 1, 'leader_load': [1], 'group': '" group "'}"
#define FILE_OF(name, rules, first, second)     \
    HEAD "'groups': [{'name': '" name "'" rules \
         "}], 'regions': [" REGION(1, first) ", " REGION(2, second) "]}"
#define SSD ", 'require': {'disk': 'ssd'}"

static const char *const cases[][2] = {
    {FILE_OF("orders", SSD, "orders", "users"), ""},
    {FILE_OF("table-1", SSD, "table-1", "table-2"), ""},
    {FILE_OF("a", SSD, "a", "b"), ""},
    {FILE_OF("orders", "", "orders", "ordrs"), ""},
    {FILE_OF("orders", SSD, "orders", "ordrs"),
     "The group \"ordrs\" is not in \"groups\", so it has no rules. The nearest name there is "
     "\"orders\".\n"},
    {FILE_OF("hot", SSD, "hot", "Hot"), "The group \"Hot\" is not in \"groups\", so it has no "
                                        "rules. The nearest name there is \"hot\".\n"},
    {FILE_OF("orders", SSD, "shop.orders", "shop.users"),
     "The group \"orders\" has rules but no regions, while regions name undeclared groups such as "
     "\"shop.orders\".\n"},
};

TEST_EACH(only_a_likely_slip_has_a_warning, COUNT(cases))
{
    ck_assert_str_eq(test_cluster_warnings(cases[_i][0]), cases[_i][1]);
}

TEST(warnings_about_many_groups_are_counted_past_the_first)
{
    static char text[8192];
    int size = sprintf(text, HEAD "'regions': [" REGION(1, "other") "], 'groups': [");
    for (int i = 0; i < 100; i++)
        size += sprintf(text + size, "{'name': '%d'" SSD "}%s", i, i < 99 ? ", " : "]}");
    ASSERT_CONTAINS(test_cluster_warnings(text), "\nFurther warnings about groups, 88 in all,");
}
