/* The registry of built-in selector policies. */
#ifndef KVS_REPLICA_SELECTOR_REGISTRY_H
#define KVS_REPLICA_SELECTOR_REGISTRY_H

#include <libkvsched/replica.h>

/* The choices of the `policy` option. NULL past the last. */
const char *kvs_selector_policy_name(size_t index);

/* `name` must be one of those choices. */
const kvsched_selector_policy *kvs_selector_policy_find(const char *name);

#endif
