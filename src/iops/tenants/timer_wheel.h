/* A timer wheel: timers are set, cancelled and expired in constant time.
 *
 * A timer expires at the first tick after its deadline. If that is more than one revolution away it
 * expires early, so its owner must check the time. */
#ifndef KVS_IOPS_TENANTS_TIMER_WHEEL_H
#define KVS_IOPS_TENANTS_TIMER_WHEEL_H

#include <stdint.h>

#include "core/list.h"

enum {
    /* A tick is 2^20 ns, about a millisecond, which is the resolution of most event loops. */
    KVS_TIMER_TICK_BITS = 20,
    /* A revolution takes 268 ms, which covers the default `burst` of 250 ms. */
    KVS_TIMER_SLOTS = 256
};

/* A timer is an initialised kvs_link, and kvs_list_remove() cancels it. A pending timer expires at
 * a tick in (tick, tick + KVS_TIMER_SLOTS], and is in the slot of that tick modulo their number. */
typedef struct kvs_timer_wheel {
    uint64_t tick;    /* the last one whose timers have expired */
    kvs_link expired; /* the owner removes the timers from here */
    kvs_link slots[KVS_TIMER_SLOTS];
} kvs_timer_wheel;

void kvs_timer_wheel_init(kvs_timer_wheel *wheel);

/* Sets a timer, or moves it if it is pending. The deadline must not be before the current tick. */
void kvs_timer_wheel_set(kvs_timer_wheel *wheel, kvs_link *timer, uint64_t deadline_ns);

/* Moves the timers that are due to `expired`. The time must not be before the current tick. */
void kvs_timer_wheel_advance(kvs_timer_wheel *wheel, uint64_t now_ns);

/* When the next timer expires, or KVSCHED_NEVER. */
uint64_t kvs_timer_wheel_next_ns(const kvs_timer_wheel *wheel);

#endif
