#include "iops/stabilizer/admission.h"

#include "core/check.h"
#include "core/memory.h"
#include "core/minmax.h"
#include "core/time.h"
#include "iops/io.h"
#include "iops/lock.h"
#include "iops/stabilizer/accounting.h"
#include "iops/stabilizer/stabilizer.h"
#include "iops/stabilizer/token_bucket.h"
#include "iops/stabilizer/token_cache.h"

/* A refused try counts as demand until this long after its retry time. The value is arbitrary, but
 * far longer than a host's timer is usually late. */
#define RETRY_GRACE_NS UINT64_C(100000000)

static kvs_link *queue_of(kvsched_stabilizer *self, kvsched_io_priority priority)
{
    kvs_io_class *class = &self->classes[kvs_stabilizer_class_of(self, priority)];
    bool jumps_queue = priority == KVSCHED_IO_URGENT && !self->policy.urgent_is_high;
    return jumps_queue ? &class->urgent : &class->queue;
}

/* ---- Granting ---- */

/* Grants the next piece of a request that is in no queue, or sets `*retry_ns` to when the policy
 * would allow it, or allow the request ahead of it. */
static kvsched_status try_grant(kvsched_stabilizer *self, kvsched_io_priority priority,
                                kvsched_io *io, uint64_t *retry_ns)
{
    if (self->closed)
        return KVSCHED_CANCELLED;
    kvsched_io_priority class = kvs_stabilizer_class_of(self, priority);
    uint64_t now_ns = self->buckets.view.now_ns, bytes = kvs_buckets_next_piece(&self->buckets, io);
    kvsched_io_cost cost = kvs_buckets_cost(&self->buckets, bytes);
    if (io->no_wait) {
        self->stats.charged_tokens += (uint64_t)cost.tokens;
    } else {
        bool others_first = !kvs_list_empty(queue_of(self, priority)) ||
                            !kvs_list_empty(&self->classes[class].urgent);
        *retry_ns = kvs_stabilizer_ready_ns(self, class,
                                            others_first ? self->buckets.view.wanted[class] : cost);
        if (others_first || *retry_ns > now_ns)
            return KVSCHED_AGAIN;
        self->classes[class].refused = (kvsched_io_cost){0};
    }
    kvs_stabilizer_spend(self, class, cost);
    if (!io->no_wait)
        kvs_token_cache_activate(&self->token_cache, class);
    kvs_io_set_result(io, KVSCHED_OK, bytes);
    return KVSCHED_OK;
}

/* A refused caller counts as waiting, so that the floor also serves callers that never queue. */
static kvsched_status grant_or_refuse(kvsched_stabilizer *self, kvsched_io_priority priority,
                                      kvsched_io *io, uint64_t *retry_ns)
{
    uint64_t retry = 0, now_ns = self->buckets.view.now_ns;
    kvsched_status status = try_grant(self, priority, io, &retry);
    if (status != KVSCHED_AGAIN)
        return status;
    /* If queued requests must go first, the policy has no time to give. Guess one token's time. */
    if (retry <= now_ns || retry == KVSCHED_NEVER)
        retry = kvs_time_add(now_ns, kvs_ns_from_seconds(1 / self->options.paid_iops));
    kvs_io_class *class = &self->classes[kvs_stabilizer_class_of(self, priority)];
    class->refused = kvs_buckets_cost(&self->buckets, kvs_buckets_next_piece(&self->buckets, io));
    class->refused_expires_ns = kvs_time_add(retry, RETRY_GRACE_NS);
    self->stats.refused++;
    if (retry_ns)
        *retry_ns = retry;
    return status;
}

static bool take_cached(kvsched_stabilizer *self, uint64_t now_ns, kvsched_io_priority priority,
                        kvsched_io *io)
{
    if (io->sent_bytes || io->no_wait ||
        !kvs_token_cache_take(&self->token_cache, now_ns, kvs_stabilizer_class_of(self, priority),
                              io->size_bytes))
        return false;
    kvs_io_set_result(io, KVSCHED_OK, io->size_bytes);
    return true;
}

/* Pays for the request from the token cache, or else takes the lock and returns true. It tries the
 * cache again once it has the lock, because the previous holder may have refilled it. If it drained
 * that fill instead, two threads could keep sending each other to the lock. */
static bool lock_unless_cached(kvsched_stabilizer *self, uint64_t now_ns,
                               kvsched_io_priority priority, kvsched_io *io)
{
    if (take_cached(self, now_ns, priority, io))
        return false;
    kvs_lock(&self->lock);
    bool cached = take_cached(self, now_ns, priority, io);
    if (cached)
        kvs_unlock(&self->lock);
    else
        kvs_stabilizer_sync(self, now_ns);
    return !cached;
}

kvsched_status kvs_stabilizer_try_piece(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        kvsched_io_priority priority, kvsched_io *io,
                                        uint64_t *retry_ns)
{
    if (!lock_unless_cached(stabilizer, now_ns, priority, io))
        return KVSCHED_OK;
    kvsched_status status = grant_or_refuse(stabilizer, priority, io, retry_ns);
    kvs_stabilizer_unlock(stabilizer);
    return status;
}

/* This is not inlined, so that the lock-free path needs no stack frame for it. */
__attribute__((noinline)) static kvsched_status try_locked(kvsched_stabilizer *self,
                                                           uint64_t now_ns,
                                                           kvsched_io_priority priority,
                                                           uint64_t size_bytes, uint64_t *retry_ns)
{
    kvsched_io io = {.size_bytes = size_bytes};
    if (!lock_unless_cached(self, now_ns, priority, &io))
        return KVSCHED_OK;
    kvsched_status status = size_bytes > self->buckets.max_whole_bytes
                                ? KVSCHED_LIMIT
                                : grant_or_refuse(self, priority, &io, retry_ns);
    kvs_stabilizer_unlock(self);
    return status;
}

kvsched_status kvsched_stabilizer_try(kvsched_stabilizer *stabilizer, kvsched_io_priority priority,
                                      uint64_t size_bytes, uint64_t now_ns, uint64_t *retry_ns)
{
    if (!stabilizer || (unsigned)priority >= KVS_IO_PRIORITIES)
        return KVSCHED_INVALID;
    if (kvs_token_cache_take(&stabilizer->token_cache, now_ns, priority, size_bytes))
        return KVSCHED_OK;
    return try_locked(stabilizer, now_ns, priority, size_bytes, retry_ns);
}

kvsched_status kvs_stabilizer_try_spare(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        uint64_t size_bytes, uint64_t *retry_ns)
{
    kvs_stabilizer_lock(stabilizer, now_ns);
    const kvsched_io_view *view = &stabilizer->buckets.view;
    uint64_t spare_ns = kvs_io_view_spare_ns(view, (kvsched_io_cost){0});
    bool spare = spare_ns <= view->now_ns;
    kvs_stabilizer_unlock(stabilizer);
    if (spare)
        return kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, size_bytes, now_ns, retry_ns);
    if (retry_ns)
        *retry_ns = spare_ns;
    return KVSCHED_AGAIN;
}

void kvs_stabilizer_set_reserved_share(kvsched_stabilizer *stabilizer, double share)
{
    assert(share >= 0 && share <= 1);
    if (!stabilizer)
        return;
    kvs_stabilizer_lock(stabilizer, 0);
    stabilizer->reserved_share = share;
    kvs_stabilizer_update_floor(stabilizer);
    kvs_stabilizer_unlock(stabilizer);
}

kvsched_status kvsched_stabilizer_charge(kvsched_stabilizer *stabilizer,
                                         kvsched_io_priority priority, uint64_t size_bytes,
                                         uint64_t now_ns)
{
    kvsched_io io = {.size_bytes = size_bytes, .priority = priority, .no_wait = true};
    return kvsched_stabilizer_submit(stabilizer, &io, now_ns);
}

/* ---- Queues ---- */

kvsched_status kvsched_stabilizer_submit(kvsched_stabilizer *stabilizer, kvsched_io *io,
                                         uint64_t now_ns)
{
    uint64_t retry_ns;
    if (!stabilizer || !kvs_io_can_submit(io))
        return KVSCHED_INVALID;
    if (!lock_unless_cached(stabilizer, now_ns, io->priority, io))
        return KVSCHED_OK;
    kvsched_status status = try_grant(stabilizer, io->priority, io, &retry_ns);
    if (status == KVSCHED_AGAIN) {
        kvs_io_enqueue(io, queue_of(stabilizer, io->priority), stabilizer,
                       stabilizer->buckets.view.now_ns);
        stabilizer->stats.delayed++;
        stabilizer->stats.waiting++;
        kvs_stabilizer_update_demand(stabilizer);
    }
    kvs_stabilizer_unlock(stabilizer);
    return status;
}

static void dequeue(kvsched_stabilizer *self, kvsched_io *io, kvsched_status status)
{
    kvs_io_dequeue(io);
    kvs_io_set_result(io, status,
                      status == KVSCHED_OK ? kvs_buckets_next_piece(&self->buckets, io) : 0);
    self->stats.waiting--;
    self->stats.cancelled += status != KVSCHED_OK;
    kvs_stabilizer_update_demand(self);
}

/* Returns the first request of a class if it may go now. Otherwise lowers `*next_ns` to when it
 * may. */
static kvsched_io *dequeue_if_ready(kvsched_stabilizer *self, kvsched_io_priority class,
                                    uint64_t *next_ns)
{
    const kvsched_io_view *view = &self->buckets.view;
    kvsched_io *head = kvs_io_class_head(&self->classes[class]);
    if (head && !self->closed) {
        uint64_t ready = kvs_stabilizer_ready_ns(self, class, view->wanted[class]);
        if (ready > view->now_ns) {
            *next_ns = kvs_min_u64(*next_ns, ready);
            return NULL;
        }
        kvs_stabilizer_spend(self, class, view->wanted[class]);
        self->classes[class].wait_ns += view->now_ns - view->queued_ns[class];
    }
    if (head)
        dequeue(self, head, self->closed ? KVSCHED_CANCELLED : KVSCHED_OK);
    return head;
}

kvsched_io *kvsched_stabilizer_poll(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                    uint64_t *next_ns)
{
    /* The background is asked first, or a busy foreground would take the tokens of its floor. */
    static const kvsched_io_priority order[] = {KVSCHED_IO_MEDIUM, KVSCHED_IO_LOW, KVSCHED_IO_HIGH};
    uint64_t next = KVSCHED_NEVER;
    kvsched_io *io = NULL;
    if (stabilizer) {
        kvs_stabilizer_lock(stabilizer, now_ns);
        for (size_t i = 0; !io && i < KVS_COUNT(order); i++)
            io = dequeue_if_ready(stabilizer, order[i], &next);
        kvs_stabilizer_unlock(stabilizer);
    }
    if (next_ns)
        *next_ns = io ? now_ns : next;
    return io;
}

kvsched_status kvsched_stabilizer_cancel(kvsched_stabilizer *stabilizer, kvsched_io *io)
{
    if (!stabilizer || !io)
        return KVSCHED_INVALID;
    kvs_stabilizer_lock(stabilizer, 0);
    bool queued = kvs_io_state(io)->queued_in == stabilizer;
    if (queued)
        dequeue(stabilizer, io, KVSCHED_CANCELLED);
    kvs_stabilizer_unlock(stabilizer);
    return queued ? KVSCHED_OK : KVSCHED_STALE;
}
