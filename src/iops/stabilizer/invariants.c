#include "iops/stabilizer/invariants.h"

#include <math.h>

#include "core/check.h"
#include "iops/invariants.h"
#include "iops/stabilizer/stabilizer.h"

enum {
    SMALL_BACKLOG = 64 /* queues this short are walked after every call; an arbitrary bound */
};

/* An allowance for the rounding error in the floor, which is a share. */
static const double FLOOR_TOLERANCE = 1e-12;

static void check_bucket(const kvsched_io_bucket *bucket, double rate, double max_credits)
{
    assert(bucket->rate == rate);
    assert(isfinite(bucket->level) && bucket->level <= bucket->depth);
    assert(rate > 0 ? bucket->depth > 0 && bucket->depth <= rate
                    : bucket->depth == 0 && bucket->level == 0);
    assert(bucket->credits >= 0 && bucket->credits <= max_credits);
}

static void check_buckets(const kvs_token_buckets *buckets,
                          const kvsched_stabilizer_options *contract)
{
    check_bucket(&buckets->view.tokens, contract->paid_iops, buckets->max_credits);
    check_bucket(&buckets->view.burst, contract->burst_iops, 0);
    check_bucket(&buckets->view.bytes, (double)contract->bandwidth_bytes, 0);
    assert(buckets->unit_bytes == contract->io_unit_bytes);
    assert(buckets->piece_bytes > 0 && buckets->piece_bytes <= buckets->max_whole_bytes);
}

static void check_floor(const kvsched_stabilizer *self)
{
    double share = self->buckets.view.floor;
    assert(share >= self->options.floor && share <= self->options.max_floor + FLOOR_TOLERANCE);
    assert(share == self->options.floor || share <= 1 - self->reserved_share);
}

/* Other threads may lower the balance meanwhile, so it is read once. Every condition on it stays
 * true as it falls. */
static void check_shard(const kvsched_stabilizer *self, int index)
{
    const kvs_token_cache *cache = &self->token_cache;
    const kvs_token_shard *shard = &cache->shards[index];
    uint64_t balance = atomic_load_explicit(&shard->balance, memory_order_relaxed);
    if (!(cache->filled >> index & 1)) {
        assert(balance == 0);
        return;
    }
    uint64_t class = kvs_shard_class(balance);
    assert(class < KVS_IO_CLASSES && cache->active[class] >> index & 1);
    assert(kvs_shard_tokens(balance) <= kvs_shard_tokens(cache->quota));
    assert(kvs_shard_bytes(balance) <= kvs_shard_bytes(cache->quota));
    assert(atomic_load_explicit(&shard->expires_ns, memory_order_relaxed) == cache->expires_ns);
    assert(atomic_load_explicit(&shard->unit_bytes, memory_order_relaxed) ==
           self->buckets.unit_bytes);
    assert(atomic_load_explicit(&shard->max_whole_bytes, memory_order_relaxed) ==
           self->buckets.max_whole_bytes);
    assert(class == KVSCHED_IO_HIGH ? !kvs_io_class_head(&self->classes[class])
                                    : !self->stats.waiting);
}

void kvs_stabilizer_check_token_cache(const kvsched_stabilizer *self)
{
    const kvs_token_cache *cache = &self->token_cache;
    uint32_t active = 0;
    for (int class = 0; class < KVS_IO_CLASSES; class ++) {
        assert(!(active & cache->active[class]));
        active |= cache->active[class];
    }
    assert(!self->closed || !cache->filled);
    for (int index = 0; index < KVS_SHARDS; index++)
        check_shard(self, index);
}

static void check_demand(const kvsched_stabilizer *self)
{
    const kvsched_io_view *view = &self->buckets.view;
    for (int class = 0; class < KVS_IO_CLASSES; class ++) {
        kvsched_io *head = kvs_io_class_head(&self->classes[class]);
        assert(view->queued_ns[class] == (head ? kvs_io_state(head)->queued_ns : KVSCHED_NEVER));
        assert(!head || view->wanted[class].tokens >= 1);
    }
}

/* Returns the queue's length. */
static uint64_t check_queue(const kvsched_stabilizer *self, kvsched_io_priority class, bool urgent)
{
    const kvs_link *queue = urgent ? &self->classes[class].urgent : &self->classes[class].queue;
    uint64_t length = kvs_io_check_queue(queue, self, self->buckets.view.now_ns);
    for (const kvs_link *link = queue->next; link != queue; link = link->next) {
        const kvsched_io *io = KVS_CONTAINER(link, kvsched_io, reserved);
        assert(kvs_stabilizer_class_of(self, io->priority) == class);
        assert(urgent == (io->priority == KVSCHED_IO_URGENT && class == KVSCHED_IO_MEDIUM));
    }
    return length;
}

void kvs_stabilizer_check(const kvsched_stabilizer *self)
{
    const kvsched_stabilizer_counters *stats = &self->stats;
    check_buckets(&self->buckets, &self->options);
    check_floor(self);
    kvs_stabilizer_check_token_cache(self);
    check_demand(self);
    assert(stats->waiting + stats->cancelled <= stats->delayed);
    if (!kvs_io_walk_is_due(stats->waiting, SMALL_BACKLOG,
                            self->buckets.view.now_ns + stats->waiting + stats->delayed))
        return;
    uint64_t queued = 0;
    for (kvsched_io_priority class = KVSCHED_IO_HIGH; class <= KVSCHED_IO_LOW; class ++)
        queued += check_queue(self, class, true) + check_queue(self, class, false);
    assert(queued == stats->waiting);
}
