/* The manager's time. It counts its waits in beats, so that they scale with the heartbeats. */
#ifndef KVS_BALANCE_MANAGER_CLOCK_H
#define KVS_BALANCE_MANAGER_CLOCK_H

#include "core/time.h"

typedef struct kvs_beat_clock {
    uint64_t now_ns; /* the latest time that the host has given, so it never goes back */
    /* The longest interval at which a node that is not down reports; 0 until one has reported. */
    uint64_t beat_ns;
    uint64_t next_beat_ns;
    uint64_t beats; /* that have been run */
} kvs_beat_clock;

static inline uint64_t kvs_beats_after(const kvs_beat_clock *clock, uint64_t since_ns,
                                       uint64_t beats)
{
    return kvs_time_add(since_ns, kvs_ns_truncate((double)beats * (double)clock->beat_ns));
}

static inline uint64_t kvs_beats_from_now(const kvs_beat_clock *clock, uint64_t beats)
{
    return kvs_beats_after(clock, clock->now_ns, beats);
}

#endif
