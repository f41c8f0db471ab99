#include "support/test.h"

static kvsched_file file_of(const char *name, const char *text)
{
    return (kvsched_file){sizeof(kvsched_file), .name = name, text, strlen(text)};
}

static void assert_rejected(const kvsched_file *files, size_t count, const char *message)
{
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_read_json(NULL, files, count, &cluster, &error),
                     KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, message);
    ASSERT(!cluster);
}

TEST(there_must_be_a_file)
{
    kvsched_file files[] = {file_of("hot.json", "{\"as_peer\": {}}")};
    assert_rejected(files, 0, "0 files: give one cluster file");
    assert_rejected(NULL, 1, "must not be NULL");
    ck_assert_int_eq(kvsched_cluster_read_json(NULL, files, 1, NULL, NULL), KVSCHED_INVALID);
}

TEST(a_file_must_have_the_shape_that_its_kind_says)
{
    kvsched_file file = file_of("stores.json", "{\"stores\": []}");
    file.kind = KVSCHED_FILE_PD_HOT_READ;
    assert_rejected(&file, 1, "stores.json: not a hot-region dump");
    file.kind = KVSCHED_FILE_PD_HOT_WRITE + 1;
    assert_rejected(&file, 1, "stores.json: kind 3 is unknown");
}

TEST(either_of_its_members_marks_a_cluster_file_or_a_hot_dump)
{
    kvsched_file file =
        file_of(NULL, "{\"version\": 1, \"dimensions\": [\"cpu\"], \"regions\": []}");
    assert_rejected(&file, 1, "\"nodes\" is missing");
    file = file_of(NULL, "{\"as_leader\": 5}");
    assert_rejected(&file, 1, "\"as_leader\" must be an object");
}
