#include "support/sample_options.h"

static kvsched_status configure(sample_options *options, const char *json, kvsched_error *error)
{
    return kvsched_options_read_json(&options->base, json, strlen(json), error);
}

TEST(a_file_sets_options_of_each_type)
{
    sample_options options = sample_defaults();
    ASSERT_OK(configure(&options,
                        "\xef\xbb\xbf{\"version\": 1, \"on\": false, \"count\": 9,\r\n"
                        "\"wait\": \"2m\", \"share\": 0.5, \"colour\": \"blue\"}",
                        NULL));
    ck_assert(!options.on && options.count == 9 && options.share == 0.5);
    ck_assert_uint_eq(options.wait_ns, 120000000000);
    ck_assert_str_eq(options.colour, "blue");
}

static const char *const mistakes[][2] = {
    {"{\"count\": 9}", "\"version\" is missing"},
    {"{\"version\": 2, \"count\": 9}", "\"version\" is 2"},
    {"{\"version\": 1, \"count\": 9, \"shar\": 1}", "unknown option \"shar\""},
    {"{\"version\": 1, \"count\": 9, \"share\": [1]}", "\"share\" must be"},
    {"{\"version\": 1, \"count\": 9, \"path\": \"x\"}", "path can't be set"},
    {"{\"version\": 1, \"count\": 9}\n{}", "line 2: expected nothing"},
    {"[]", "expected a JSON object"},
};

TEST_EACH(a_bad_file_changes_nothing, COUNT(mistakes))
{
    sample_options options = sample_defaults();
    kvsched_error error;
    ck_assert(configure(&options, mistakes[_i][0], &error));
    ASSERT_CONTAINS(error.message, mistakes[_i][1]);
    ck_assert_uint_eq(options.count, 3);
}

static kvsched_status read_wide_text(const kvsched_allocator *allocator)
{
    static const uint16_t text[] = u"{\"version\": 1, \"count\": 7}";
    sample_options options = sample_defaults();
    options.base.allocator = allocator;
    kvsched_status status =
        kvsched_options_read_json(&options.base, text, sizeof text - sizeof *text, NULL);
    ASSERT(options.count == (status == KVSCHED_OK ? 7 : 3));
    return status;
}

TEST(a_failed_allocation_sets_nothing)
{
    fail_each_allocation(read_wide_text);
}
