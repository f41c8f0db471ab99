#include "iops/tenants/timer_wheel.h"

#include <libkvsched/core.h>

#include "core/check.h"
#include "core/minmax.h"

void kvs_timer_wheel_init(kvs_timer_wheel *wheel)
{
    kvs_list_init(&wheel->expired);
    for (int slot = 0; slot < KVS_TIMER_SLOTS; slot++)
        kvs_list_init(&wheel->slots[slot]);
}

void kvs_timer_wheel_set(kvs_timer_wheel *wheel, kvs_link *timer, uint64_t deadline_ns)
{
    uint64_t tick =
        kvs_min_u64((deadline_ns >> KVS_TIMER_TICK_BITS) + 1, wheel->tick + KVS_TIMER_SLOTS);
    kvs_list_remove(timer);
    kvs_list_append(&wheel->slots[tick % KVS_TIMER_SLOTS], timer);
}

void kvs_timer_wheel_advance(kvs_timer_wheel *wheel, uint64_t now_ns)
{
    uint64_t now = now_ns >> KVS_TIMER_TICK_BITS;
    assert(now >= wheel->tick);
    uint64_t last = kvs_min_u64(now, wheel->tick + KVS_TIMER_SLOTS);
    for (uint64_t tick = wheel->tick + 1; tick <= last; tick++) {
        kvs_link *slot = &wheel->slots[tick % KVS_TIMER_SLOTS];
        while (!kvs_list_empty(slot)) {
            kvs_link *timer = slot->next;
            kvs_list_remove(timer);
            kvs_list_append(&wheel->expired, timer);
        }
    }
    wheel->tick = now;
}

uint64_t kvs_timer_wheel_next_ns(const kvs_timer_wheel *wheel)
{
    for (uint64_t tick = wheel->tick + 1; tick <= wheel->tick + KVS_TIMER_SLOTS; tick++)
        if (!kvs_list_empty(&wheel->slots[tick % KVS_TIMER_SLOTS]))
            return tick <= KVSCHED_NEVER >> KVS_TIMER_TICK_BITS ? tick << KVS_TIMER_TICK_BITS
                                                                : KVSCHED_NEVER;
    return KVSCHED_NEVER;
}
