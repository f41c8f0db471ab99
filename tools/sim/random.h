/* Seeded random numbers for simulations. */
#ifndef TOOLS_SIM_RANDOM_H
#define TOOLS_SIM_RANDOM_H

#include <stdint.h>

typedef struct sim_random {
    uint64_t state;
} sim_random;

/* Each `stream` of a seed is independent, so that drawing more from one leaves the others alone. */
sim_random sim_random_start(uint64_t seed, uint64_t stream);

uint64_t sim_random_bits(sim_random *random);

/* In [0, bound), for a bound of 1 or more. */
uint64_t sim_random_below(sim_random *random, uint64_t bound);

/* In (0, 1). */
double sim_random_uniform(sim_random *random);

double sim_random_exponential(sim_random *random, double mean);
double sim_random_normal(sim_random *random, double mean, double deviation);

/* `mean` and `deviation` are those of the result, not of its logarithm. */
double sim_random_log_normal(sim_random *random, double mean, double deviation);

double sim_random_weibull(sim_random *random, double scale, double shape);

/* A rank in [0, count), with odds in proportion to 1 / (rank + 1)^exponent, for an exponent of 0 or
 * more. Takes constant time and no table. */
uint64_t sim_random_zipf(sim_random *random, uint64_t count, double exponent);

#endif
