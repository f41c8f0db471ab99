/* The cache's consistency check, for KVS_CHECK(). */
#ifndef KVS_IOPS_CACHE_INVARIANTS_H
#define KVS_IOPS_CACHE_INVARIANTS_H

#include <libkvsched/cache.h>

void kvs_cache_check(const kvsched_cache *self);

#endif
