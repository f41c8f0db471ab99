#include <stdlib.h>

#include "support/test.h"

typedef struct sample_stats {
    kvsched_stats base;
    uint64_t picks;
    double share;
} sample_stats;

static const kvsched_metric metrics[] = {
    {"picks", KVSCHED_METRIC_COUNTER, offsetof(sample_stats, picks), "Picks made."},
    {"share", KVSCHED_METRIC_REAL, offsetof(sample_stats, share), "A share."},
    {NULL},
};
static const sample_stats stats = {{sizeof stats, "thing", metrics}, 7, 0.25};

TEST(writes_prometheus_text)
{
    test_output out = {0};
    ASSERT_OK(kvsched_stats_write_prometheus(&stats.base, test_capture, &out, NULL));
    ASSERT_CONTAINS(out.text, "# TYPE kvsched_thing_picks_total counter\n"
                              "kvsched_thing_picks_total 7\n");
    ASSERT_CONTAINS(out.text, "gauge\nkvsched_thing_share 0.25\n");
    free(out.text);
}

TEST(writes_json)
{
    test_output out = {0};
    ASSERT_OK(kvsched_stats_write_json(&stats.base, test_capture, &out, NULL));
    ck_assert_str_eq(out.text, "{\"picks\": 7, \"share\": 0.25}");
    ck_assert_int_eq(kvsched_stats_write_json(&stats.base, NULL, NULL, NULL), KVSCHED_HOST_FAILED);
    free(out.text);
}

TEST(a_hosts_names_stay_text)
{
    static const kvsched_metric odd[] = {
        {"a\"} 1\nb", KVSCHED_METRIC_GAUGE, offsetof(sample_stats, picks), "C:\\\nforged 1"},
        {NULL},
    };
    sample_stats named = {{sizeof named, "my-store", odd}, 7};
    test_output out = {0};
    ASSERT_OK(kvsched_stats_write_prometheus(&named.base, test_capture, &out, NULL));
    ASSERT_OK(kvsched_stats_write_json(&named.base, test_capture, &out, NULL));
    ck_assert_str_eq(out.text, "# HELP kvsched_my_store_a___1_b C:\\\\\\nforged 1\n"
                               "# TYPE kvsched_my_store_a___1_b gauge\n"
                               "kvsched_my_store_a___1_b 7\n"
                               "{\"a\\\"} 1\\nb\": 7}");
    free(out.text);
}

TEST(a_name_that_is_not_utf8_still_gives_json)
{
    static const kvsched_metric latin[] = {
        {"caf\xe9", KVSCHED_METRIC_GAUGE, offsetof(sample_stats, picks)},
        {NULL},
    };
    sample_stats named = {{sizeof named, "thing", latin}, 7};
    test_output out = {0};
    ASSERT_OK(kvsched_stats_write_json(&named.base, test_capture, &out, NULL));
    ck_assert_str_eq(out.text, "{\"caf?\": 7}");
    free(out.text);
}
