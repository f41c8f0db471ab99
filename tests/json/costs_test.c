#include <libkvsched/tenants.h>
#include <stdlib.h>

#include "support/test.h"

static const char model[] =
    "\xef\xbb\xbf{\"version\": 1, \"capacity_vops\": 900, \"write\": [{\"bytes\": 4096, \"vops\": "
    "3}],"
    "\"read\": [{\"bytes\": 65536, \"vops\": 7.25}, {\"bytes\": 4096, \"vops\": 1}]}";

static kvsched_status read_text(kvsched_costs *costs, const char *text, kvsched_error *error)
{
    return kvsched_costs_read_json(costs, text, strlen(text), error);
}

TEST(a_model_that_is_written_and_read_back_drives_a_scheduler)
{
    kvsched_costs *costs;
    kvsched_tenants *tenants;
    kvsched_tenants_options options;
    kvsched_tenant_counters stats;
    kvsched_io io = {.size_bytes = 8192, .tenant = KVSCHED_ALL_TENANTS, .op = KVSCHED_IO_WRITE};
    test_output output = {0};
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ASSERT_OK(read_text(costs, model, NULL));
    ASSERT_OK(kvsched_costs_write_json(costs, test_capture, &output, NULL));
    ASSERT_OK(read_text(costs, output.text, NULL));
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, 65536), 7.25);

    kvsched_tenants_options_init(&options, sizeof options);
    options.costs = costs;
    ASSERT_OK(kvsched_tenants_create(&options, &tenants, NULL));
    kvsched_costs_destroy(costs);
    ASSERT_OK(kvsched_tenants_submit(tenants, &io, 0));
    ASSERT_OK(kvsched_tenants_stats(tenants, KVSCHED_ALL_TENANTS, &stats, sizeof stats));
    ck_assert(stats.vops == 6 && stats.capacity_vops == 900);
    kvsched_tenants_destroy(tenants);
    free(output.text);
}

static const char *const mistakes[][2] = {
    {"{\"read\": []}", "\"version\" is missing"},
    {"{\"version\": 2}", "this release reads"},
    {"{\"version\": 1, \"read\": []}", "has a point"},
    {"{\"version\": 1, \"read\": [{\"bytes\": 1}]}", "read[0]: \"vops\" is missing"},
    {"{\"version\": 1, \"write\": [{\"bytes\": 1, \"vops\": 0}]}", "write[0]: \"vops\" must be"},
    {"{\"version\": 1, \"read\": [{\"bytes\": 0, \"vops\": 1}]}", "above 0"},
    {"{\"version\": 1, \"read\": [{\"bytes\": 1, \"vops\": 1}, {\"bytes\": 1, \"vops\": 2}]}",
     "twice"},
    {"{\"fio version\": \"fio-3.33\"}", "kvsched calibrate"},
};

TEST_EACH(a_bad_file_is_named_and_changes_nothing, COUNT(mistakes))
{
    kvsched_costs *costs;
    kvsched_error error;
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ASSERT_OK(read_text(costs, model, NULL));
    ck_assert_int_ne(read_text(costs, mistakes[_i][0], &error), KVSCHED_OK);
    ASSERT_CONTAINS(error.message, mistakes[_i][1]);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_WRITE, 1), 3);
    kvsched_costs_destroy(costs);
}

static kvsched_status create_and_read(const kvsched_allocator *allocator)
{
    kvsched_costs *costs = NULL;
    kvsched_costs_options options;
    kvsched_costs_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_costs_create(&options, &costs, NULL);
    status = status == KVSCHED_OK ? read_text(costs, model, NULL) : status;
    kvsched_costs_destroy(costs);
    return status;
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(create_and_read);
}
