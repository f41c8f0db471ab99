#include "iops/tenants/timer_wheel.h"

#include "iops/io.h"

void kvs_wheel_init(kvs_wheel *wheel)
{
    kvs_list_init(&wheel->ringing);
    for (int slot = 0; slot < KVS_WHEEL_SLOTS; slot++)
        kvs_list_init(&wheel->slots[slot]);
}

void kvs_wheel_set(kvs_wheel *wheel, kvs_link *alarm, uint64_t time_ns)
{
    uint64_t tick = kvs_min_u64((time_ns >> KVS_TICK_BITS) + 1, wheel->tick + KVS_WHEEL_SLOTS);
    kvs_list_remove(alarm);
    kvs_list_append(&wheel->slots[tick % KVS_WHEEL_SLOTS], alarm);
}

void kvs_wheel_turn(kvs_wheel *wheel, uint64_t now_ns)
{
    uint64_t now = now_ns >> KVS_TICK_BITS, last = kvs_min_u64(now, wheel->tick + KVS_WHEEL_SLOTS);
    for (uint64_t tick = wheel->tick + 1; tick <= last; tick++) {
        kvs_link *slot = &wheel->slots[tick % KVS_WHEEL_SLOTS];
        while (!kvs_list_empty(slot)) {
            kvs_link *alarm = slot->next;
            kvs_list_remove(alarm);
            kvs_list_append(&wheel->ringing, alarm);
        }
    }
    wheel->tick = now;
}

uint64_t kvs_wheel_next_ns(const kvs_wheel *wheel)
{
    for (uint64_t tick = wheel->tick + 1; tick <= wheel->tick + KVS_WHEEL_SLOTS; tick++)
        if (!kvs_list_empty(&wheel->slots[tick % KVS_WHEEL_SLOTS]))
            return tick << KVS_TICK_BITS;
    return KVSCHED_NEVER;
}
