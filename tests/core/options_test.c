#include <math.h>

#include "core/options.h"
#include "support/sample_options.h"

TEST(init_gives_the_defaults)
{
    sample_options options = sample_defaults();
    ck_assert(options.on);
    ck_assert_uint_eq(options.count, 3);
    ck_assert_uint_eq(options.size_bytes, 1 << 20);
    ck_assert_uint_eq(options.wait_ns, 1500000000);
    ck_assert_double_eq(options.share, 0.05);
    ck_assert_str_eq(options.colour, "red");
}

static const char *const mistakes[][3] = {
    {"count", "11", "count: 11 is above the most allowed, 10"},
    {"count", "-1", "\"-1\" is not a whole number"},
    {"count", "18446744073709551616", "is not a whole number"},
    {"max-size", "1 parsec", "max_size: \"1 parsec\" is not a size"},
    {"wait", "10", "is not a time"},
    {"share", "0,5", "\"0,5\" is not a number"},
    {"share", "nan", "is not a number"},
    {"share", "-0.1", "below the least allowed"},
    {"on", "maybe", "is not true or false"},
    {"colour", "green", "is not one of red, blue"},
    {"color", "red", "unknown option \"color\" (there are "},
};

TEST_EACH(a_bad_value_is_named_and_changes_nothing, COUNT(mistakes))
{
    sample_options options = sample_defaults();
    kvsched_error error;
    ck_assert(kvsched_options_set(&options.base, mistakes[_i][0], mistakes[_i][1], &error));
    ASSERT_CONTAINS(error.message, mistakes[_i][2]);
    ck_assert(options.on && options.count == 3 && options.share == 0.05);
}

TEST(loading_checks_fields_that_were_set_directly)
{
    sample_options theirs = sample_defaults(), ours;
    kvsched_error error;
    theirs.share = NAN;
    ck_assert(kvs_options_load(&ours.base, sizeof ours, sample_table, &theirs.base, &error));
    ASSERT_CONTAINS(error.message, "share");
    theirs = (sample_options){0};
    ck_assert(kvs_options_load(&ours.base, sizeof ours, sample_table, &theirs.base, &error));
    ASSERT_CONTAINS(error.message, "_init");
}

TEST(an_older_caller_gets_the_defaults_of_newer_fields)
{
    sample_options theirs = {.share = 9}, ours;
    kvsched_options_init(&theirs.base, offsetof(sample_options, share), sample_table);
    theirs.count = 7;
    ASSERT_OK(kvs_options_load(&ours.base, sizeof ours, sample_table, &theirs.base, NULL));
    ck_assert(theirs.share == 9 && ours.share == 0.05 && ours.count == 7);
}

TEST(a_newer_caller_is_refused_only_when_it_sets_a_newer_field)
{
    struct {
        sample_options known;
        uint64_t newer;
    } theirs;
    sample_options ours;
    kvsched_options *base = &theirs.known.base;
    kvsched_options_init(base, sizeof theirs, sample_table);
    ASSERT_OK(kvs_options_load(&ours.base, sizeof ours, sample_table, base, NULL));
    theirs.newer = 1;
    ck_assert_int_eq(kvs_options_load(&ours.base, sizeof ours, sample_table, base, NULL),
                     KVSCHED_UNSUPPORTED);
}

TEST(setting_with_a_null_argument_is_an_error)
{
    sample_options options = sample_defaults();
    ck_assert_int_eq(kvsched_options_set(NULL, "count", "4", NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_options_set(&options.base, NULL, "4", NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_options_set(&options.base, "count", NULL, NULL), KVSCHED_INVALID);
    ck_assert_uint_eq(options.count, 3);
}

TEST(only_counts_and_sizes_may_be_unlimited)
{
    sample_options options = sample_defaults();
    ASSERT_OK(kvsched_options_set(&options.base, "max_size", "unlimited", NULL));
    ck_assert_uint_eq(options.size_bytes, UINT64_MAX);
    ck_assert_int_eq(kvsched_options_set(&options.base, "wait", "unlimited", NULL),
                     KVSCHED_INVALID);
}

TEST(an_older_caller_cannot_set_a_field_that_its_struct_lacks)
{
    sample_options theirs = {.share = 9};
    kvsched_options_init(&theirs.base, offsetof(sample_options, share), sample_table);
    ck_assert_int_eq(kvsched_options_set(&theirs.base, "share", "0.5", NULL), KVSCHED_NOT_FOUND);
    ck_assert_double_eq(theirs.share, 9);
}

TEST(a_choice_with_a_default_may_not_be_null)
{
    sample_options theirs = sample_defaults(), ours;
    kvsched_error error;
    theirs.colour = NULL;
    ck_assert(kvs_options_load(&ours.base, sizeof ours, sample_table, &theirs.base, &error));
    ASSERT_CONTAINS(error.message, "colour: \"\" is not one of red, blue");
}

typedef struct set_options {
    kvsched_options base;
    uint64_t days;
} set_options;

static const char *day_name(size_t index)
{
    static const char *const names[] = {"mon", "tue", "wed", NULL};
    return names[index];
}

static const kvsched_option set_table[] = {
    {"days", KVSCHED_OPTION_SET, offsetof(set_options, days), "tue", "", .choice = day_name},
    {NULL},
};

static const struct {
    const char *text;
    uint64_t days;
    const char *message;
} sets[] = {
    {"wed,mon", 5},
    {" mon, mon ,", 1},
    {"all", 7},
    {"mon,tu", 2, "days: \"tu\" is not one of mon, tue, wed, all"},
    {"monday", 2, "\"monday\" is not one of"},
    {" , ", 2, "days: the list is empty"},
};

TEST_EACH(a_list_replaces_the_set_and_a_bad_one_changes_nothing, COUNT(sets))
{
    set_options options;
    kvsched_error error;
    kvsched_options_init(&options.base, sizeof options, set_table);
    kvsched_status status = kvsched_options_set(&options.base, "days", sets[_i].text, &error);
    ck_assert_int_eq(status, sets[_i].message ? KVSCHED_INVALID : KVSCHED_OK);
    ck_assert_uint_eq(options.days, sets[_i].days);
    if (sets[_i].message)
        ASSERT_CONTAINS(error.message, sets[_i].message);
}

TEST(a_set_that_was_given_directly_is_checked_and_an_older_caller_gets_its_default)
{
    set_options theirs, ours;
    kvsched_error error;
    kvsched_options_init(&theirs.base, sizeof theirs, set_table);
    theirs.days = 9;
    ck_assert(kvs_options_load(&ours.base, sizeof ours, set_table, &theirs.base, &error));
    ASSERT_CONTAINS(error.message, "the set 0x9 has a member that is unknown");
    theirs.base.struct_size = offsetof(set_options, days);
    ASSERT_OK(kvs_options_load(&ours.base, sizeof ours, set_table, &theirs.base, NULL));
    ck_assert_uint_eq(ours.days, 2);
}
