/* The `windows` policy: Calcspar's dynamic time windows. Tokens are renewed each second. A class
 * may compete for them only in the last part of the second, which starts at the share of the
 * previous second's tokens that went to the classes above it. */
#ifndef KVS_IOPS_STABILIZER_POLICIES_WINDOWS_H
#define KVS_IOPS_STABILIZER_POLICIES_WINDOWS_H

#include <libkvsched/stabilizer.h>

extern const kvsched_io_policy kvs_windows_policy;

#endif
