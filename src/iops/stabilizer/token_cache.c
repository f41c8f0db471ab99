#include "iops/stabilizer/token_cache.h"

#include "core/minmax.h"
#include "core/time.h"

enum {
    /* A shard holds this fraction of a bucket, so all of them together hold at most 1/32 of it.
     * That fits in the 5% that the default `reserve` leaves to the background. */
    QUOTAS_PER_BUCKET = 512
};

static uint64_t shard_quota(const kvs_token_buckets *buckets)
{
    const kvsched_io_view *view = &buckets->view;
    double tokens = kvs_min(view->tokens.depth / QUOTAS_PER_BUCKET, KVS_SHARD_MAX_TOKENS);
    double bytes = kvs_min(tokens * (double)buckets->unit_bytes, KVS_SHARD_MAX_BYTES);
    if (view->bytes.rate > 0)
        bytes = kvs_min(bytes, view->bytes.depth / QUOTAS_PER_BUCKET);
    return (uint64_t)tokens << KVS_SHARD_TOKEN_SHIFT | (uint64_t)bytes;
}

static kvsched_io_cost unpack(uint64_t balance)
{
    return (kvsched_io_cost){(double)kvs_shard_tokens(balance), (double)kvs_shard_bytes(balance)};
}

void kvs_token_cache_activate(kvs_token_cache *cache, kvsched_io_priority class)
{
    uint32_t shard = 1U << kvs_token_cache_shard();
    for (int other = 0; other < KVS_IO_CLASSES; other++)
        cache->active[other] &= ~shard;
    cache->active[class] |= shard;
}

kvsched_io_cost kvs_token_cache_fill_cost(const kvs_token_cache *cache,
                                          const kvs_token_buckets *buckets)
{
    double shards = __builtin_popcount(cache->active[0] | cache->active[1] | cache->active[2]);
    kvsched_io_cost each = unpack(shard_quota(buckets));
    return (kvsched_io_cost){each.tokens * shards, each.bytes * shards};
}

void kvs_token_cache_fill(kvs_token_cache *cache, const kvs_token_buckets *buckets,
                          kvsched_io_priority class)
{
    cache->filled |= cache->active[class];
    cache->quota = shard_quota(buckets);
    cache->expires_ns = kvs_time_add(buckets->view.now_ns, KVS_TOKEN_CACHE_TTL_NS);
    for (uint32_t shards = cache->active[class]; shards; shards &= shards - 1) {
        kvs_token_shard *shard = &cache->shards[__builtin_ctz(shards)];
        atomic_store_explicit(&shard->expires_ns, cache->expires_ns, memory_order_relaxed);
        atomic_store_explicit(&shard->unit_bytes, buckets->unit_bytes, memory_order_relaxed);
        atomic_store_explicit(&shard->max_whole_bytes, buckets->max_whole_bytes,
                              memory_order_relaxed);
        atomic_store_explicit(&shard->balance,
                              (uint64_t) class << KVS_SHARD_CLASS_SHIFT | cache->quota,
                              memory_order_release);
    }
}

void kvs_token_cache_drain(kvs_token_cache *cache, kvsched_io_cost taken[KVS_IO_CLASSES])
{
    cache->active[0] = cache->active[1] = cache->active[2] = 0;
    for (; cache->filled; cache->filled &= cache->filled - 1) {
        int index = __builtin_ctz(cache->filled);
        uint64_t balance = atomic_exchange(&cache->shards[index].balance, 0);
        uint64_t class = kvs_shard_class(balance);
        /* Neither field borrows from the next, and unpack() ignores the class bits. */
        kvsched_io_cost cost = unpack(cache->quota - balance);
        taken[class].tokens += cost.tokens;
        taken[class].bytes += cost.bytes;
        cache->active[class] |= (uint32_t)(cost.tokens > 0) << index;
    }
}
