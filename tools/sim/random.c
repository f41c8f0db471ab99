#include "sim/random.h"

#include <math.h>

/* SplitMix64. */
uint64_t sim_random_bits(sim_random *random)
{
    uint64_t x = random->state += UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

sim_random sim_random_start(uint64_t seed, uint64_t stream)
{
    sim_random random = {seed};
    random.state = sim_random_bits(&random) ^ stream;
    return (sim_random){sim_random_bits(&random)};
}

uint64_t sim_random_below(sim_random *random, uint64_t bound)
{
    uint64_t uneven = -bound % bound, bits;
    do
        bits = sim_random_bits(random);
    while (bits < uneven);
    return bits % bound;
}

double sim_random_uniform(sim_random *random)
{
    return ((double)(sim_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

double sim_random_exponential(sim_random *random, double mean)
{
    return -mean * log(sim_random_uniform(random));
}

double sim_random_normal(sim_random *random, double mean, double deviation)
{
    double radius = sqrt(sim_random_exponential(random, 2));
    return mean + deviation * radius * cos(2 * M_PI * sim_random_uniform(random));
}

double sim_random_log_normal(sim_random *random, double mean, double deviation)
{
    if (mean <= 0)
        return 0;
    double variance = log1p(deviation * deviation / (mean * mean));
    return mean * exp(sim_random_normal(random, -variance / 2, sqrt(variance)));
}

double sim_random_weibull(sim_random *random, double scale, double shape)
{
    return scale * pow(sim_random_exponential(random, 1), 1 / shape);
}

/* The area under x^(power - 1), from 1 to x. */
static double area_to(double x, double power)
{
    return power == 0 ? log(x) : expm1(power * log(x)) / power;
}

static double area_inverse(double area, double power)
{
    return exp(power == 0 ? area : log1p(power * area) / power);
}

/* Rejection-inversion: draw from the continuous curve, and keep the draw if it falls within the
 * part of its strip whose area is the rank's own weight. */
uint64_t sim_random_zipf(sim_random *random, uint64_t count, double exponent)
{
    double power = 1 - exponent;
    double low = area_to(1.5, power) - 1, high = area_to((double)count + 0.5, power);
    for (;;) {
        double area = low + (high - low) * sim_random_uniform(random);
        double rank = fmin(fmax(round(area_inverse(area, power)), 1), (double)count);
        if (area >= area_to(rank + 0.5, power) - pow(rank, -exponent))
            return (uint64_t)rank - 1;
    }
}
