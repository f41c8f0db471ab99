/* Scores as integers, which are faster to compare and to select between. Doubles that are not
 * negative have the same order as their bit patterns. */
#ifndef KVS_REPLICA_SELECTOR_BITS_H
#define KVS_REPLICA_SELECTOR_BITS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t kvs_double_to_bits(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double kvs_double_from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* `condition ? a : b`, for a condition that the processor would mispredict half the time. The empty
 * asm statements make the compiler emit a conditional move rather than a branch. */
static inline uint64_t kvs_select_branchless(bool condition, uint64_t a, uint64_t b)
{
    __asm__("" : "+r"(a), "+r"(b));
    a = condition ? a : b;
    __asm__("" : "+r"(a));
    return a;
}

#endif
