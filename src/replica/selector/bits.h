/* Scores as integers, which compare and choose faster. Doubles of one sign order as their bits. */
#ifndef KVS_REPLICA_SELECTOR_BITS_H
#define KVS_REPLICA_SELECTOR_BITS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t kvs_bits_of(double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return bits;
}

static inline double kvs_real_of(uint64_t bits)
{
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

/* For a condition that the processor would guess wrong half the time. The empty statements keep the
 * compiler from making a branch of it. */
static inline uint64_t kvs_either(bool first, uint64_t a, uint64_t b)
{
    __asm__("" : "+r"(a), "+r"(b));
    a = first ? a : b;
    __asm__("" : "+r"(a));
    return a;
}

#endif
