/* The range of the numbers that a host may give. */
#ifndef KVS_BALANCE_CLUSTER_NUMBERS_H
#define KVS_BALANCE_CLUSTER_NUMBERS_H

#include "core/error.h"

/* Within these bounds no sum or ratio of loads and capacities overflows. */
#define KVS_MAX_NUMBER 1e100
#define KVS_MIN_NUMBER 1e-100

static inline kvsched_status kvs_check_numbers(const char *field, const double *numbers,
                                               unsigned count, kvsched_error *error)
{
    for (unsigned i = 0; i < count; i++)
        if (!(numbers[i] >= 0 && numbers[i] <= KVS_MAX_NUMBER))
            return KVS_INVALID(error, "\"%s\" has %g, which is not from 0 to %g", field, numbers[i],
                               KVS_MAX_NUMBER);
    return KVSCHED_OK;
}

#endif
