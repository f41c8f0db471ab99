/* The threshold between small and large requests: Equation 3 in section 6.1 of the tail-latency
 * paper. */
#include <inttypes.h>
#include <libkvsched/replica.h>
#include <math.h>

#include "core/error.h"

static double work_of(const uint64_t *sizes, const uint64_t *counts, size_t i, uint64_t overhead)
{
    return ((double)sizes[i] + (double)overhead) * (counts ? (double)counts[i] : 1);
}

kvsched_status kvsched_selector_large_bytes(const uint64_t *sizes_bytes, const uint64_t *counts,
                                            size_t size_count, uint64_t overhead_bytes,
                                            uint64_t replication, uint64_t *large_bytes,
                                            kvsched_error *error)
{
    if (!sizes_bytes || !large_bytes)
        return KVS_INVALID(error, "sizes_bytes and large_bytes must not be NULL");
    if (!replication)
        return KVS_INVALID(error, "replication is 0; it must be 1 or more");
    double total = 0;
    for (size_t i = 0; i < size_count; i++) {
        if (i && sizes_bytes[i] < sizes_bytes[i - 1])
            return KVS_INVALID(error, "sizes_bytes[%zu] is %" PRIu64 ", below the size before it",
                               i, sizes_bytes[i]);
        total += work_of(sizes_bytes, counts, i, overhead_bytes);
    }
    if (total == 0)
        return KVS_INVALID(error, "the histogram holds no work");
    double target = total / (double)replication, above = 0, least_error = target;
    *large_bytes = UINT64_MAX;
    for (size_t i = size_count; i--;) {
        above += work_of(sizes_bytes, counts, i, overhead_bytes);
        bool boundary = !i || sizes_bytes[i - 1] < sizes_bytes[i];
        if (boundary && fabs(above - target) < least_error) {
            least_error = fabs(above - target);
            *large_bytes = sizes_bytes[i];
        }
    }
    return KVSCHED_OK;
}
