#include "sim/random.h"

#include <math.h>

#include "support/test.h"

enum {
    DRAWS = 100000
};

static double draw(sim_random *random, int kind)
{
    switch (kind) {
    case 0:
        return sim_random_uniform(random);
    case 1:
        return (double)sim_random_below(random, 7);
    case 2:
        return sim_random_exponential(random, 3);
    case 3:
        return sim_random_normal(random, 5, 2);
    case 4:
        return sim_random_log_normal(random, 2, 0.5);
    default:
        return sim_random_weibull(random, 1, 0.5);
    }
}

TEST_EACH(each_distribution_has_its_mean_and_deviation, 6)
{
    const double means[] = {0.5, 3, 3, 5, 2, 2};
    const double deviations[] = {sqrt(1. / 12), 2, 3, 2, 0.5, sqrt(20)};
    sim_random random = sim_random_start(1, _i);
    double sum = 0, squares = 0;
    for (int i = 0; i < DRAWS; i++) {
        double x = draw(&random, _i);
        sum += x;
        squares += x * x;
    }
    double mean = sum / DRAWS;
    ck_assert_double_eq_tol(mean / means[_i], 1, 0.03);
    ck_assert_double_eq_tol(sqrt(squares / DRAWS - mean * mean) / deviations[_i], 1, 0.05);
}

TEST_EACH(zipf_gives_each_rank_its_share, 5)
{
    double exponent = _i * 0.5, seen[10] = {0}, total = 0;
    sim_random random = sim_random_start(2, 0);
    for (int i = 0; i < DRAWS; i++)
        seen[sim_random_zipf(&random, 10, exponent)] += 1. / DRAWS;
    for (int rank = 1; rank <= 10; rank++)
        total += pow(rank, -exponent);
    for (int rank = 1; rank <= 10; rank++)
        ck_assert_double_eq_tol(seen[rank - 1], pow(rank, -exponent) / total, 0.005);
}

TEST(a_seed_replays_and_its_streams_differ)
{
    sim_random a = sim_random_start(7, 0), b = sim_random_start(7, 0), c = sim_random_start(7, 1);
    uint64_t first = sim_random_bits(&a);
    ck_assert(first == sim_random_bits(&b) && first != sim_random_bits(&c));
}
