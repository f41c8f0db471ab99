#include <libkvsched/alor.h>
#include <math.h>

#include "support/test.h"

/* On kv = 2 + 14 x - 2 x^2, with x in GB/s. */
static const double io[] = {0.5e9, 1e9, 3e9}, kv[] = {8.5, 14, 26};

static double fit(size_t degree, double io_speed)
{
    double speed = 0;
    ASSERT_OK(kvsched_speed_fit(io, kv, 3, degree, io_speed, &speed, NULL));
    return speed;
}

TEST(recovers_a_curve_between_its_points)
{
    ck_assert_double_eq_tol(fit(2, 2e9), 22, 1e-9);
}

TEST(a_lower_degree_is_fitted_by_least_squares)
{
    ck_assert_double_eq_tol(fit(1, 1.5e9), 48.5 / 3, 1e-9);
    ck_assert_double_eq_tol(fit(1, 2.5e9) - fit(1, 1.5e9), 23.5 / 3.5, 1e-9);
}

TEST(does_not_follow_the_curve_past_its_points)
{
    ck_assert_double_eq_tol(fit(2, 9e9), 26, 1e-9);
    ck_assert_double_eq_tol(fit(2, 0.25e9), 4.25, 1e-9);
}

TEST(bad_input_is_rejected_and_the_error_names_it)
{
    const double twice[] = {1, 2, 2}, same[] = {2, 2, 2}, negative[] = {1, -2, 3};
    const struct {
        const double *io, *kv;
        size_t count, degree;
        double at;
        const char *message;
    } cases[] = {
        {twice, kv, 3, 2, 1, "needs 3 distinct"}, {same, kv, 3, 1, 1, "needs 2 distinct"},
        {io, kv, 0, 1, 1, "needs 2 distinct"},    {io, negative, 3, 1, 1, "kv_speeds: -2"},
        {io, kv, 3, 5, 1, "degree: 5"},           {io, kv, 3, 2, NAN, "io_speed: nan"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        kvsched_error error;
        double speed = 7;
        ck_assert_int_eq(kvsched_speed_fit(cases[i].io, cases[i].kv, cases[i].count,
                                           cases[i].degree, cases[i].at, &speed, &error),
                         KVSCHED_INVALID);
        ASSERT_CONTAINS(error.message, cases[i].message);
        ck_assert_double_eq(speed, 7);
    }
}
