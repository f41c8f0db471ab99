#include "core/time.h"

#include <math.h>

#include "support/test.h"

TEST(adding_saturates_at_the_end_of_time)
{
    ck_assert_uint_eq(kvs_time_add(5, 7), 12);
    ck_assert_uint_eq(kvs_time_add(KVSCHED_NEVER - 8, 7), KVSCHED_NEVER - 1);
    ck_assert_uint_eq(kvs_time_add(KVSCHED_NEVER - 6, 7), KVSCHED_NEVER);
    ck_assert_uint_eq(kvs_time_add(1, KVSCHED_NEVER), KVSCHED_NEVER);
}

TEST(no_time_has_elapsed_since_the_future)
{
    ck_assert_int_eq(kvs_elapsed(5, 12), 7);
    ck_assert_int_eq(kvs_elapsed(12, 5), 0);
}

TEST(a_span_that_is_too_long_to_convert_never_ends)
{
    ck_assert_uint_eq(kvs_ns_truncate(7.9), 7);
    ck_assert_uint_eq(kvs_ns_truncate(0x1p63), KVSCHED_NEVER);
    ck_assert_uint_eq(kvs_ns_truncate(NAN), KVSCHED_NEVER);
    ck_assert_uint_eq(kvs_ns_from_seconds(INFINITY), KVSCHED_NEVER);
}

TEST(a_wait_is_rounded_up_but_not_for_a_rounding_error)
{
    ck_assert_uint_eq(kvs_ns_from_seconds(1.0 / 3), 333333334);
    ck_assert_uint_eq(kvs_ns_from_seconds(0.1 + 0.2), 300000000);
    ck_assert_uint_eq(kvs_ns_from_seconds(-1), 0);
}
