/* A region's counters: request threads add to them without a lock, and the monitor collects them.
 */
#ifndef KVS_BALANCE_MONITOR_METER_H
#define KVS_BALANCE_MONITOR_METER_H

#include "balance/monitor/monitor.h"

/* Both need the monitor's lock. */

/* Moves a meter's counts into `collected` and into the node's totals. */
void kvs_meter_collect(kvsched_monitor *monitor, kvsched_meter *meter);

/* Forgets a meter's load so far, which says nothing of the region as it is from now on. */
void kvs_meter_restart(kvsched_monitor *monitor, kvsched_meter *meter, uint64_t now_ns);

#endif
