/* Exponential backoff, for a region or a target node whose orders fail. */
#ifndef KVS_BALANCE_MANAGER_BACKOFF_H
#define KVS_BALANCE_MANAGER_BACKOFF_H

#include "balance/manager/clock.h"

enum {
    /* A task is attempted this often before its plan is dropped, and a region or a target fails
     * this often before plans avoid it. An arbitrary small number that outlasts a brief fault. */
    KVS_MAX_ATTEMPTS = 3,
    /* An arbitrary bound. With the default options, the longest wait is 43 minutes after a failure,
     * and 26 hours after a declined split. */
    KVS_MAX_BACKOFF_DOUBLINGS = 7
};

/* Zeroed, it has seen no failure. */
typedef struct kvs_backoff {
    uint64_t until_ns;
    unsigned failures; /* in a row */
} kvs_backoff;

/* Records a failure. The first in a row starts a wait of `beats`. */
static inline void kvs_backoff_extend(kvs_backoff *backoff, const kvs_beat_clock *clock,
                                      uint64_t beats)
{
    uint64_t doublings = kvs_min_u64(backoff->failures++, KVS_MAX_BACKOFF_DOUBLINGS);
    backoff->until_ns = kvs_beats_from_now(clock, beats << doublings);
}

static inline bool kvs_backoff_is_waiting(const kvs_backoff *backoff, const kvs_beat_clock *clock)
{
    return clock->now_ns < backoff->until_ns;
}

/* After fewer failures a plan may still use the region or the target, and only its order waits. */
static inline bool kvs_backoff_excludes(const kvs_backoff *backoff, const kvs_beat_clock *clock)
{
    return backoff->failures >= KVS_MAX_ATTEMPTS && kvs_backoff_is_waiting(backoff, clock);
}

#endif
