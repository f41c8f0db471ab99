/* The stabilizer's built-in policies. The choices of the `policy` option come from here, and the
 * simulators and the tests take their lists from that option. */
#ifndef KVS_IOPS_STABILIZER_POLICIES_REGISTRY_H
#define KVS_IOPS_STABILIZER_POLICIES_REGISTRY_H

#include <libkvsched/stabilizer.h>

/* The index-th policy's name, or NULL past the last. */
const char *kvs_io_policy_name(size_t index);

/* The policy of that name, which must be one of the above. */
const kvsched_io_policy *kvs_io_policy_find(const char *name);

#endif
