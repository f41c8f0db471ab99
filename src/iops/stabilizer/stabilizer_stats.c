/* The stabilizer's statistics. */
#include "core/sized.h"
#include "core/stats.h"
#include "iops/stabilizer/accounting.h"
#include "iops/stabilizer/stabilizer.h"

#define METRIC(...) KVS_METRIC(kvsched_stabilizer_counters, __VA_ARGS__)

static const kvsched_metric metrics[] = {
    METRIC(high_tokens, COUNTER, "Tokens spent at high priority"),
    METRIC(medium_tokens, COUNTER, "Tokens spent at medium priority"),
    METRIC(low_tokens, COUNTER, "Tokens spent at low priority"),
    METRIC(high_bytes, COUNTER, "Bytes passed at high priority"),
    METRIC(medium_bytes, COUNTER, "Bytes passed at medium priority"),
    METRIC(low_bytes, COUNTER, "Bytes passed at low priority"),
    METRIC(high_wait_ns, COUNTER, "Time that granted requests spent in the high queue"),
    METRIC(medium_wait_ns, COUNTER, "Time that granted requests spent in the medium queue"),
    METRIC(low_wait_ns, COUNTER, "Time that granted requests spent in the low queue"),
    METRIC(charged_tokens, COUNTER, "Tokens spent by I/O that could not wait"),
    METRIC(refused, COUNTER, "Tries that were told to come back"),
    METRIC(delayed, COUNTER, "Requests that were queued"),
    METRIC(cancelled, COUNTER, "Queued requests that were cancelled"),
    METRIC(waiting, GAUGE, "Requests in the queues"),
    METRIC(paid_iops, REAL, "The contract's tokens a second"),
    METRIC(burst_iops, REAL, "The contract's tokens a second while credits last"),
    METRIC(burst_credits, REAL, "The most credits that the contract lets the volume save"),
    METRIC(bandwidth_bytes, GAUGE, "The contract's bytes a second; 0 is no limit"),
    METRIC(io_unit_bytes, GAUGE, "The bytes that one token covers"),
    METRIC(tokens, REAL, "Tokens in the bucket; negative in debt"),
    METRIC(credits, REAL, "Burst credits left"),
    METRIC(floor, REAL, "The share of the volume owed to the background"),
    {NULL},
};

void kvsched_stabilizer_stats(kvsched_stabilizer *stabilizer, kvsched_stabilizer_counters *stats,
                              size_t struct_size)
{
    if (!stabilizer || !stats)
        return;
    kvs_stabilizer_lock(stabilizer, 0);
    kvsched_stabilizer_counters snapshot = stabilizer->stats;
    snapshot.base = (kvsched_stats){sizeof snapshot, "stabilizer", metrics};
    const kvs_io_class *high = stabilizer->classes, *medium = high + 1, *low = high + 2;
    snapshot.high_tokens = high->tokens, snapshot.high_bytes = high->bytes,
    snapshot.high_wait_ns = high->wait_ns;
    snapshot.medium_tokens = medium->tokens, snapshot.medium_bytes = medium->bytes;
    snapshot.medium_wait_ns = medium->wait_ns;
    snapshot.low_tokens = low->tokens, snapshot.low_bytes = low->bytes,
    snapshot.low_wait_ns = low->wait_ns;
    snapshot.paid_iops = stabilizer->options.paid_iops;
    snapshot.burst_iops = stabilizer->options.burst_iops;
    snapshot.burst_credits = stabilizer->options.burst_credits;
    snapshot.bandwidth_bytes = stabilizer->options.bandwidth_bytes;
    snapshot.io_unit_bytes = stabilizer->options.io_unit_bytes;
    snapshot.tokens = stabilizer->buckets.view.tokens.level;
    snapshot.credits = stabilizer->buckets.view.tokens.credits;
    snapshot.floor = stabilizer->buckets.view.floor;
    kvs_stabilizer_unlock(stabilizer);
    kvs_sized_write(stats, struct_size, &snapshot, sizeof snapshot);
}
