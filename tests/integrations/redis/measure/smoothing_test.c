#include "measure/smoothing.h"

#include <math.h>

#include "support/test.h"

static void add_poisson(double *slots_seen, double slots, double rate)
{
    for (int count = 0; count < SMOOTHED_COUNTS; count++)
        slots_seen[count] += slots * exp(count * log(rate) - rate - lgamma(count + 1));
}

TEST(equal_slots_are_expected_to_be_equal_however_often_they_were_seen)
{
    double slots_seen[SMOOTHED_COUNTS] = {0}, expected[SMOOTHED_COUNTS];
    add_poisson(slots_seen, 4000, 1.5);
    smooth_counts(slots_seen, expected);
    for (int count = 0; count <= 5; count++)
        ck_assert_double_eq_tol(expected[count], 1.5, 0.2);
}

TEST(hot_slots_still_stand_out)
{
    double slots_seen[SMOOTHED_COUNTS] = {0}, expected[SMOOTHED_COUNTS];
    add_poisson(slots_seen, 4000, 0.2);
    add_poisson(slots_seen, 20, 20);
    smooth_counts(slots_seen, expected);
    ck_assert_double_eq_tol(expected[2], 0.2, 0.1);
    ck_assert_double_eq_tol(expected[20], 20, 1);
}
