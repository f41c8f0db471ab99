/* Simulated keys: how they are spelt, and how hot each range of them is. */
#ifndef TOOLS_SIM_BALANCE_KEYS_H
#define TOOLS_SIM_BALANCE_KEYS_H

#include <stdint.h>

enum {
    SIM_KEY_BYTES = sizeof(uint64_t)
};

/* Writes a number as a key that sorts as the number does, and reads it back. */
void sim_key_write(unsigned char *key, uint64_t number);
uint64_t sim_key_read(const unsigned char *key);

/* Mixgraph's two-term exponential, with the parameters that the Libra paper takes from it. */
double sim_mixgraph_hotness(double x);

#endif
