#include "balance/manager/estimate.h"

#include "support/test.h"

#define MEMORY_BEATS 100

static bool add(kvs_estimate *estimate, float load, float beats)
{
    return kvs_estimate_add(estimate, 1, &load, beats, MEMORY_BEATS);
}

/* After an even number of beats, its mean is `mean` and its variance the square of `noise`. */
static kvs_estimate alternating(float mean, float noise, int beats)
{
    kvs_estimate estimate = {0};
    for (int beat = 0; beat < beats; beat++)
        ASSERT(!add(&estimate, beat % 2 ? mean - noise : mean + noise, 1));
    return estimate;
}

TEST(the_error_is_that_of_a_mean_and_is_large_when_nothing_is_known)
{
    kvs_estimate old = alternating(100, 20, 18), young = alternating(100, 0, 2);
    kvs_estimate idle = alternating(0, 0, 18);
    ck_assert_double_eq_tol(kvs_estimate_relative_error(&old, 0), 0.2 / 4, 1e-6);
    ck_assert_double_eq(kvs_estimate_relative_error(&young, 0), 0.5);
    ck_assert_double_eq(kvs_estimate_relative_error(&idle, 0), 0.5);
}

TEST(a_sample_that_covers_no_time_is_ignored)
{
    kvs_estimate estimate = {0};
    add(&estimate, 50, 0);
    ck_assert_float_eq(estimate.mean[0], 0);
}

TEST(old_samples_fade)
{
    kvs_estimate estimate = alternating(100, 0, 3 * MEMORY_BEATS);
    ck_assert_float_eq(estimate.beats, MEMORY_BEATS);
    add(&estimate, 102, 10 * MEMORY_BEATS);
    ck_assert_float_eq(estimate.mean[0], 102);
}

TEST(a_shift_restarts_the_average_and_noise_does_not)
{
    kvs_estimate noisy = alternating(100, 20, 50), quiet = alternating(100, 1, 50);
    ASSERT(!add(&noisy, 150, 1));
    ASSERT(add(&quiet, 150, 1));
    ck_assert_float_eq(quiet.mean[0], 150);
    ck_assert_float_eq(quiet.beats, 0);
}

/* Variances of the means are as 100^2 / 50 for the whole to 50^2 / 6 for each part, so a part has
 * 0.403 of their sum, and keeps the other 0.597 of its own. */
TEST(parts_that_add_up_to_the_whole_gain_precision)
{
    kvs_estimate whole = alternating(100, 10, 50), a = alternating(50, 5, 6), b = a;
    kvs_estimate_reconcile(&whole, (kvs_estimate *[]){&a, &b}, 2);
    ck_assert_float_eq_tol(a.mean[0], 50, 1e-3);
    ck_assert_float_eq_tol(a.beats, 6 / 0.597, 0.01);
}

TEST(parts_are_not_corrected_if_the_load_has_shifted_or_the_whole_had_none)
{
    kvs_estimate whole = alternating(100, 10, 50), a = alternating(80, 5, 6), b = a;
    kvs_estimate_reconcile(&whole, (kvs_estimate *[]){&a, &b}, 2);
    whole = alternating(0, 0, 50);
    kvs_estimate_reconcile(&whole, (kvs_estimate *[]){&a, &b}, 2);
    ck_assert_float_eq_tol(a.mean[0], 80, 1e-3);
    ck_assert_float_eq(a.beats, 6);
}
