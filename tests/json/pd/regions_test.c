#include <stdio.h>

#include "support/test.h"

#define TIFLASH(id) \
    "{\"store\": {\"id\": " #id ", \"labels\": [{\"key\": \"engine\", \"value\": \"tiflash\"}]}}"
#define VOTER(id) ", {\"store_id\": " #id "}"
#define LEARNER(id) ", {\"store_id\": " #id ", \"role_name\": \"Learner\"}"
#define FOUR_LEARNERS LEARNER(11) LEARNER(12) LEARNER(13) LEARNER(14)

static const char stores[] = "{\"stores\": [{\"store\": {\"id\": 1}}, {\"store\": {\"id\": 2}}, "
                             "{\"store\": {\"id\": 3}}, " TIFLASH(9) "]}";

/* A region that store 1 leads, with further peers and further members. */
static const struct {
    const char *peers, *members;
    bool with_stores;
    uint32_t replicas;
    bool pinned;
} cases[] = {
    {VOTER(2) VOTER(3), "", true, 3, false},
    {VOTER(2) VOTER(2), "", true, 2, false},
    /* A learner on a TiKV store is a move under way, however PD's release spells it. */
    {VOTER(2) LEARNER(3), "", true, 2, true},
    {", {\"store_id\": 3, \"role\": 1}", "", true, 1, true},
    {", {\"store_id\": 3, \"is_learner\": true}", "", true, 1, true},
    {", {\"store_id\": 3, \"is_witness\": true}", "", true, 2, true},
    {", {\"store_id\": 3, \"role_name\": \"IncomingVoter\"}", "", true, 2, true},
    /* TiFlash's learners never matter. */
    {VOTER(2) LEARNER(9), ", \"pending_peers\": [{\"store_id\": 9}]", true, 2, false},
    {VOTER(2), ", \"down_peers\": [{\"peer\": {\"store_id\": 2}}]", true, 2, true},
    /* With no stores dump, stores that hold only learners are taken for TiFlash. Four learners
     * leave room for voters, and a fifth is more than we keep track of. */
    {FOUR_LEARNERS VOTER(2) VOTER(3), "", false, 3, false},
    {FOUR_LEARNERS LEARNER(15) VOTER(2), "", false, 2, true},
};

TEST(a_region_that_is_listed_twice_is_an_error)
{
    static const char text[] =
        "{\"regions\": [{\"id\": 5, \"peers\": []},\n{\"id\": 5, \"peers\": []}]}";
    kvsched_file file = {sizeof file, .bytes = text, strlen(text)};
    kvsched_cluster *cluster;
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_read_json(NULL, &file, 1, &cluster, &error), KVSCHED_EXISTS);
    ASSERT_CONTAINS(error.message, "line 2, regions[1]: region 5: another region");
}

TEST_EACH(voters_become_replicas_and_a_region_that_is_changing_is_pinned, COUNT(cases))
{
    char regions[1000];
    int size = snprintf(regions, sizeof regions,
                        "{\"regions\": [{\"id\": 5, \"leader\": {\"store_id\": 1}, "
                        "\"peers\": [{\"store_id\": 1}%s]%s}]}",
                        cases[_i].peers, cases[_i].members);
    kvsched_file files[] = {{sizeof *files, .bytes = regions, size},
                            {sizeof *files, .bytes = stores, strlen(stores)}};
    kvsched_cluster *cluster;
    kvsched_region region;
    ASSERT_OK(kvsched_cluster_read_json(NULL, files, 1 + cases[_i].with_stores, &cluster, NULL));
    ASSERT(kvsched_cluster_region(cluster, 0, &region, sizeof region));
    ck_assert_uint_eq(region.replica_count, cases[_i].replicas);
    ck_assert_int_eq(region.pinned, cases[_i].pinned);
    kvsched_cluster_destroy(cluster);
}
