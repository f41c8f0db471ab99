#include <stdio.h>

#include "json/cluster/files.h"

#define REGION "'bytes': 1, 'replicas': [1], 'leader': 1, 'leader_load': [1]"
#define FILE_OF(version, top, node, region)                                                       \
    "{'version': " #version ", 'dimensions': ['cpu'], " top "'nodes': [{" node "'id': 1}, {" node \
    "'id': 2}], 'regions': [{" region "'id': 7, " REGION "}]}"

static const char *const cases[][2] = {
    {FILE_OF(1, "", "'zone': 'a', ", "'pinned': true, "), ""},
    {FILE_OF(1, "", "'status': 'down', ", ""),
     "2 nodes have the unknown field \"status\", which is ignored. The nearest known name is "
     "\"state\".\n"},
    {FILE_OF(2, "", "'ZONE': 'a', ", ""), "2 nodes have the unknown field \"ZONE\", which is "
                                          "ignored. The nearest known name is \"zone\".\n"},
    {FILE_OF(2, "", "'disk': 5, ", ""), "2 nodes have the unknown field \"disk\", which is "
                                        "ignored. The nearest known name is \"disk_bytes\".\n"},
    {FILE_OF(1, "", "", "'size_bytes': 5, "),
     "1 region has the unknown field \"size_bytes\", which is ignored. The nearest known name is "
     "\"bytes\".\n"},
    {FILE_OF(1, "", "", "'di': 5, "), "1 region has the unknown field \"di\", which is ignored. "
                                      "The nearest known name is \"id\".\n"},
    {FILE_OF(2, "'groups': [{'name': 'g', 'requires': {}}], ", "", ""),
     "1 group has the unknown field \"requires\", which is ignored. The nearest known name is "
     "\"require\".\n"},
    {FILE_OF(1, "'a\\nb': 1, ", "", ""),
     "The file has the unknown field \"a b\", which is ignored.\n"},
    {FILE_OF(2, "", "'max_disk_usage': 0.8, ", ""),
     "\"max_disk_usage\" has no effect on a node without \"disk_bytes\", such as node 1.\n"},
    /* A name that only another kind of object has. */
    {FILE_OF(1, "", "'pinned': true, ", ""),
     "2 nodes have the unknown field \"pinned\", which is ignored.\n"},
    /* These opened before version 2 gave the names a meaning, whatever their values. */
    {FILE_OF(1, "'groups': 3, ", "'location': 'Oslo', ", "'group': 'g', "),
     "The file has the field \"groups\", which is ignored unless the file says \"version\": 2.\n"
     "2 nodes have the field \"location\", which is ignored unless the file says \"version\": 2.\n"
     "1 region has the field \"group\", which is ignored unless the file says \"version\": 2.\n"},
};

TEST_EACH(each_unknown_field_has_one_warning, COUNT(cases))
{
    ck_assert_str_eq(test_cluster_warnings(cases[_i][0]), cases[_i][1]);
}

TEST(a_file_with_thousands_of_long_names_has_a_screenful_of_warnings)
{
    static char text[1 << 20];
    int size = sprintf(text, "{'version': 1, 'dimensions': ['cpu'], 'regions': []");
    for (int i = 0; i < 100; i++)
        size += sprintf(text + size, ", 'top%d': 0", i);
    size += sprintf(text + size, ", 'nodes': [{'id': 1");
    for (int i = 0; i < 2000; i++)
        size += sprintf(text + size, ", '%059d\xc3\xa9%0200d': 0", i, 0);
    sprintf(text + size, "}]}");
    const char *warnings = test_cluster_warnings(text);
    ck_assert_uint_lt(strlen(warnings), 3000);
    ASSERT_CONTAINS(warnings, "Further fields, 2077 in all,");
    ck_assert_msg(!strchr(warnings, '\xc3'), "a name is cut inside a character");
}
