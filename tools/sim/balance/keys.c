#include "sim/balance/keys.h"

#include <math.h>

void sim_key_write(unsigned char *key, uint64_t number)
{
    for (int i = SIM_KEY_BYTES - 1; i >= 0; i--, number >>= 8)
        key[i] = (unsigned char)number;
}

uint64_t sim_key_read(const unsigned char *key)
{
    uint64_t number = 0;
    for (int i = 0; i < SIM_KEY_BYTES; i++)
        number = number << 8 | key[i];
    return number;
}

double sim_mixgraph_hotness(double x)
{
    return 14.18 * exp(-2.917 * x) + 0.0164 * exp(-0.08082 * x);
}
