#include "support/test.h"

/* A store's entry for region 5, which is hot with 1e6 bytes a second. */
#define STORE(id, more) \
    "\"" #id "\": {\"statistics\": [{\"region_id\": 5, \"flow_bytes\": 1e6" more "}]}"
#define DUMP(leaders, peers) "{\"as_leader\": {" leaders "}, \"as_peer\": {" peers "}}"
#define THREE_PEERS(more) STORE(1, more) "," STORE(2, more) "," STORE(3, more)
#define READ ", \"kind\": 1"

/* Every follower bears a write in full, and the followers share their own reads. */
static const struct {
    const char *dump;
    kvsched_file_kind kind;
    double follower_io;
    bool guessed;
} cases[] = {
    {DUMP(STORE(1, ""), THREE_PEERS("")), KVSCHED_FILE_BY_SHAPE, 1e6, true},
    {DUMP(STORE(1, ""), STORE(1, ", \"stores\": [1, 2, 3]")), KVSCHED_FILE_BY_SHAPE, 0, true},
    {DUMP(STORE(1, ""), STORE(1, ", \"stores\": [1, 2, 3]")), KVSCHED_FILE_PD_HOT_WRITE, 1e6},
    {DUMP(STORE(1, ", \"kind\": 0"), STORE(1, ", \"stores\": [1, 2, 3]")), KVSCHED_FILE_BY_SHAPE,
     1e6},
    {DUMP(STORE(1, READ), STORE(1, READ) "," STORE(2, ", \"stores\": [3]" READ)),
     KVSCHED_FILE_BY_SHAPE, 5e5},
    {DUMP(STORE(1, ""), STORE(1, "") "," STORE(2, ", \"stores\": [3]")), KVSCHED_FILE_PD_HOT_READ,
     5e5},
};

TEST_EACH(a_dumps_kind_is_given_or_named_by_its_entries_or_else_guessed_from_its_peers,
          COUNT(cases))
{
    kvsched_file file = {sizeof file, .kind = cases[_i].kind, .bytes = cases[_i].dump,
                         strlen(cases[_i].dump)};
    kvsched_cluster *cluster;
    kvsched_cluster_summary summary;
    kvsched_region region;
    ASSERT_OK(kvsched_cluster_read_json(NULL, &file, 1, &cluster, NULL));
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    ASSERT(kvsched_cluster_region(cluster, 0, &region, sizeof region));
    ASSERT(region.replica_count == 3 && region.leader == 1 && region.leader_load[1] == 1e6);
    ck_assert_double_eq(region.follower_load[1], cases[_i].follower_io);
    ck_assert_int_eq(strstr(summary.assumptions, "since it shows") != NULL, cases[_i].guessed);
    kvsched_cluster_destroy(cluster);
}

TEST(two_dumps_of_one_kind_are_an_error)
{
    static const char dump[] = DUMP(STORE(1, ""), THREE_PEERS(""));
    kvsched_file file = {sizeof file, .bytes = dump, strlen(dump)}, files[] = {file, file};
    kvsched_cluster *cluster;
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_read_json(NULL, files, 2, &cluster, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "a second dump of hot writes");
}
