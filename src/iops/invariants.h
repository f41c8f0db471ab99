/* What the consistency checks of the stabilizer, the tenant scheduler and the cache share. */
#ifndef KVS_IOPS_INVARIANTS_H
#define KVS_IOPS_INVARIANTS_H

#include <stdint.h>

#include "core/list.h"

/* Whether to walk an object of this many items after the current call. One of at most `small` items
 * is walked every time. A larger one is walked after a sample of the calls, which keeps the mean
 * cost of a call constant; otherwise a simulation would take quadratic time. `progress` is any
 * number that changes from call to call. */
bool kvs_io_walk_is_due(uint64_t items, uint64_t small, uint64_t progress);

/* Checks the links of a list, and returns its length. */
uint64_t kvs_io_check_list(const kvs_link *list);

/* Checks a queue of requests that `owner` filled up to the time `now_ns`, and returns its length.
 */
uint64_t kvs_io_check_queue(const kvs_link *queue, const void *owner, uint64_t now_ns);

#endif
