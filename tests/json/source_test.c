/* Dumps as people save them. */
#include <stdlib.h>

#include "json/pd/sample_dumps.h"

#define FIRST REGION(5, 1, 2, 3, "")
#define SECOND REGION(6, 2, 3, 1, ", `note`: `a \\` \xc2\xa0`")
#define PAGE(regions) "{`regions`: [" regions "]}"
#define CLEAN PAGE(FIRST ",\n" SECOND)

static const char *const saved[] = {
    "Starting component ctl: ctl pd -i\n\xc2\xbb region\n" CLEAN "\n\n\xc2\xbb ",
    "\x1b[31m\xc2\xbb\x1b[0m " CLEAN,
    "[root@pd ~]# curl -s `$PD/regions`\r\n" CLEAN "[root@pd ~]# ",
    "$ pd-ctl region --jq=`.regions[] | {id: .id, peers}`\n" FIRST "\n" SECOND "\n",
    "$ jq '[.regions[] | {`id`: .id}]' r.json\n[" FIRST ",\n" SECOND "]",
    "[2024/05/01 10:00:00] [INFO] [config=`{\\`a\\`:1}`]\nHere's the dump: " CLEAN,
    "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\n\r\n" CLEAN,
    "\xc2\xa0{\xc2\xa0`regions`:\xa0[" FIRST ",\n\xc2\xa0\xc2\xa0" SECOND "]}",
    PAGE(FIRST) "\n\xef\xbb\xbf" PAGE(SECOND) PAGE("") "{`regions`: null}",
    "[" PAGE(FIRST) ", " PAGE(SECOND) "]",
    "[[" FIRST "], [], [" SECOND "]]\n[]",
    "{`\\u0072egions`: [" FIRST ", " SECOND "]}",
};

static char *as_cluster_file(const char *dump)
{
    kvsched_cluster *cluster = read_dump(dump);
    test_output output = {0};
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &output, NULL));
    test_capture(&output, summary_of(cluster).assumptions, strlen(summary_of(cluster).assumptions));
    assert_warns(cluster, "");
    kvsched_cluster_destroy(cluster);
    return output.text;
}

TEST_EACH(a_dump_reads_as_the_clean_one_does, COUNT(saved))
{
    char *clean = as_cluster_file(CLEAN), *other = as_cluster_file(saved[_i]);
    ck_assert_str_eq(other, clean);
    free(clean);
    free(other);
}

TEST(a_non_breaking_space_in_a_string_is_kept)
{
    kvsched_cluster *cluster = read_dump(STORE(1, LABEL("a", "\\`\xc2\xa0"), ""));
    ck_assert_str_eq(node_at(cluster, 0).labels->value, "\"\xc2\xa0");
    kvsched_cluster_destroy(cluster);
}

static const char *const broken[][2] = {
    {"\n$ pd-ctl region\n", "line 2: expected a JSON object near '$ pd-ctl region'"},
    {"$ pd-ctl region\nFailed to get region", "line 2: expected a JSON object near 'Failed to"},
    {"{`regions`: [" FIRST ",\n$ pd-ctl region\n" CLEAN, "line 2: expected a value near '$ pd"},
    {"ns`: [" FIRST "]}\n" CLEAN, "line 1: expected a whole JSON object, and not a piece"},
    {FIRST ",\n" SECOND "]}", "line 1: expected a whole JSON object"},
    {CLEAN "\n}", "line 3: expected a whole JSON object"},
    {"[" FIRST ",]", "expected a JSON object near ']'"},
    {"[" FIRST SECOND "]", "expected ',' or ']'"},
    {"[" FIRST ", 7]", "expected a JSON object near '7]'"},
    {FIRST "\n{regions: []}", "line 2: expected a member's name"},
    {FIRST "\n{`members`: []}", "line 2: neither a cluster file"},
    {FIRST "\n{`nodes`: []}", "line 2: a cluster must have nothing before it"},
};

TEST_EACH(broken_json_is_an_error_and_never_a_banner, COUNT(broken))
{
    assert_dump_fails(broken[_i][0], broken[_i][1]);
}

TEST(a_page_that_is_cut_off_anywhere_is_an_error)
{
    static const char whole[] = PAGE(FIRST) "\n[" CLEAN "]";
    for (size_t size = sizeof PAGE(FIRST) + 1; size < strlen(whole); size++) {
        char text[sizeof whole] = "";
        kvsched_cluster *cluster;
        ASSERT(try_dump(memcpy(text, whole, size), NULL, &cluster, NULL) == KVSCHED_INVALID);
    }
}
