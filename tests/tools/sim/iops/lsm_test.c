#include "iops/support.h"
#include "sim/iops/lsm.h"

static sim_lsm_result run(const char *settings, uint64_t seed, const char *kind)
{
    sim_io_setup setup = {stabilizer_options("paid_iops=1000"), "reserve", 120000};
    sim_lsm_options options;
    kvsched_cache_options cache;
    sim_io_result io;
    sim_lsm_result result;
    kvsched_error error;
    sim_lsm_options_init(&options);
    set_options(&options.base, "seconds=270 data_size=6GiB");
    set_options(&options.base, settings);
    options.seed = seed, options.cache = kind;
    kvsched_cache_options_init(&cache, sizeof cache);
    cache.capacity_bytes = 128 * MIB;
    ASSERT_OK(sim_lsm_run(&setup, &options, &cache, &io, &result, &error));
    ck_assert_double_lt(result.peak_debt, 1);
    return result;
}

TEST_EACH(with_locality_the_cache_beats_lru_of_the_same_size, 3)
{
    sim_lsm_result ours = run("", _i, "on"), lru = run("", _i, "lru");
    ck_assert_double_lt(ours.get_ms.p99, lru.get_ms.p99);
    ck_assert_double_gt(ours.hit_ratio, lru.hit_ratio);
}

TEST_EACH(without_locality_it_does_no_harm, 2)
{
    const char *settings = _i ? "keys=uniform load=0.5" : "keys=scattered load=0.8";
    ck_assert_double_gt(run(settings, 1, "on").hit_ratio, run(settings, 1, "lru").hit_ratio - 0.01);
}
