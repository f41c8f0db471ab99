/* A timing wheel: alarms are set, cleared and rung in constant time. One rings at the first tick at
 * or after its time, or early if that is beyond the wheel's reach, so its owner checks the time. */
#ifndef KVS_IOPS_TENANTS_TIMER_WHEEL_H
#define KVS_IOPS_TENANTS_TIMER_WHEEL_H

#include <stdint.h>

#include "core/list.h"

enum {
    KVS_WHEEL_SLOTS = 256,
    KVS_TICK_BITS = 20 /* about a millisecond */
};

typedef struct kvs_wheel {
    uint64_t tick; /* the last one that has rung */
    kvs_link ringing;
    kvs_link slots[KVS_WHEEL_SLOTS];
} kvs_wheel;

void kvs_wheel_init(kvs_wheel *wheel);

/* An alarm is an initialised link, and kvs_list_remove() clears it. */
void kvs_wheel_set(kvs_wheel *wheel, kvs_link *alarm, uint64_t time_ns);

/* Moves the alarms that are due to `ringing`. */
void kvs_wheel_turn(kvs_wheel *wheel, uint64_t now_ns);

/* When the next alarm rings, or UINT64_MAX. */
uint64_t kvs_wheel_next_ns(const kvs_wheel *wheel);

#endif
