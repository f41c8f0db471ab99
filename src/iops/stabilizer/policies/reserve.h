/* The `reserve` policy, which is the default. The foreground may empty the bucket. The background
 * takes only tokens that would soon overflow it, and what its floor is owed. */
#ifndef KVS_IOPS_STABILIZER_POLICIES_RESERVE_H
#define KVS_IOPS_STABILIZER_POLICIES_RESERVE_H

#include <libkvsched/stabilizer.h>

extern const kvsched_io_policy kvs_reserve_policy;

#endif
