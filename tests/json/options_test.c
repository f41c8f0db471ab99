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

TEST(goals_are_a_string_or_a_list)
{
    static const char *const files[] = {"{\"version\": 1, \"goals\": \"repair, data\"}",
                                        "{\"version\": 1, \"goals\": [\"data\", \"repair\"]}"};
    for (int i = 0; i < COUNT(files); i++) {
        kvsched_plan_options options;
        kvsched_plan_options_init(&options, sizeof options);
        ASSERT_OK(kvsched_options_read_json(&options.base, files[i], strlen(files[i]), NULL));
        ck_assert_uint_eq(options.goals, KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_DATA);
    }
}

static const char *const bad_lists[][2] = {
    {"{\"version\": 1, \"goals\": []}", "goals: the list is empty"},
    {"{\"version\": 1, \"goals\": [\"load\", 4]}", "\"goals\" must be a short list of names"},
    {"{\"version\": 1, \"goals\": [\"lode\"]}", "\"lode\" is not one of"},
};

TEST_EACH(a_bad_list_of_goals_is_named, COUNT(bad_lists))
{
    kvsched_plan_options options;
    kvsched_error error;
    kvsched_plan_options_init(&options, sizeof options);
    ck_assert(kvsched_options_read_json(&options.base, bad_lists[_i][0], strlen(bad_lists[_i][0]),
                                        &error));
    ASSERT_CONTAINS(error.message, bad_lists[_i][1]);
}
