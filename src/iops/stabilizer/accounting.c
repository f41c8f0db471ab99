#include "iops/stabilizer/accounting.h"

#include "core/check.h"
#include "core/minmax.h"
#include "iops/lock.h"
#include "iops/stabilizer/invariants.h"
#include "iops/stabilizer/token_bucket.h"
#include "iops/stabilizer/token_cache.h"

/* The debt at which the floor reaches `max_floor`. It is below 1, so that the higher floor has time
 * to take effect before writes stall. The public header promises this value. */
static const double MAX_FLOOR_DEBT = 0.9;

void kvs_stabilizer_update_floor(kvsched_stabilizer *self)
{
    const kvsched_stabilizer_options *options = &self->options;
    double rise =
        (self->debt - options->debt_tolerance) / (MAX_FLOOR_DEBT - options->debt_tolerance);
    double wanted = options->floor + (options->max_floor - options->floor) * kvs_min(rise, 1);
    self->buckets.view.floor = kvs_max(kvs_min(wanted, 1 - self->reserved_share), options->floor);
}

void kvs_stabilizer_update_demand(kvsched_stabilizer *self)
{
    kvs_token_buckets *buckets = &self->buckets;
    for (int priority = 0; priority < KVS_IO_CLASSES; priority++) {
        kvs_io_class *class = &self->classes[priority];
        kvsched_io *head = kvs_io_class_head(class);
        if (buckets->view.now_ns > class->refused_expires_ns)
            class->refused = (kvsched_io_cost){0};
        buckets->view.wanted[priority] =
            head ? kvs_buckets_cost(buckets, kvs_buckets_next_piece(buckets, head))
                 : class->refused;
        buckets->view.queued_ns[priority] = head ? kvs_io_state(head)->queued_ns : KVSCHED_NEVER;
    }
}

void kvs_stabilizer_sync(kvsched_stabilizer *self, uint64_t now_ns)
{
    kvsched_io_cost taken[KVS_IO_CLASSES] = {{0}};
    KVS_CHECK(kvs_stabilizer_check_token_cache(self));
    kvs_token_cache_drain(&self->token_cache, taken);
    for (kvsched_io_priority class = KVSCHED_IO_HIGH; class <= KVSCHED_IO_LOW; class ++) {
        if (taken[class].tokens > 0) {
            /* Book them at the latest time at which they can have been taken. Booking them any
             * earlier would count a refill that a full bucket on the volume never received. */
            kvs_buckets_advance(&self->buckets, kvs_min_u64(now_ns, self->token_cache.expires_ns));
            kvs_stabilizer_spend(self, class, taken[class]);
        }
    }
    kvs_buckets_advance(&self->buckets, now_ns);
    kvs_stabilizer_update_demand(self);
}

void kvs_stabilizer_lock(kvsched_stabilizer *self, uint64_t now_ns)
{
    kvs_lock(&self->lock);
    kvs_stabilizer_sync(self, now_ns);
}

/* The background gets cached tokens only while the volume is nearly idle, or it would take its
 * floor in bursts. The policy must allow each class the cost of the whole fill, because all classes
 * may take their tokens at once. */
static bool may_cache(kvsched_stabilizer *self, kvsched_io_priority class, kvsched_io_cost fill)
{
    const kvsched_io_view *view = &self->buckets.view;
    bool allowed =
        class == KVSCHED_IO_HIGH
            ? !kvs_io_class_head(&self->classes[class])
            : !self->stats.waiting &&
                  view->tokens.level - fill.tokens >= view->reserve * view->tokens.depth &&
                  view->bytes.level - fill.bytes * (view->bytes.rate > 0) >=
                      view->reserve * view->bytes.depth;
    return allowed && !self->closed && fill.tokens > 0 &&
           kvs_stabilizer_ready_ns(self, class, fill) <= view->now_ns;
}

void kvs_stabilizer_unlock(kvsched_stabilizer *self)
{
    kvs_token_cache *cache = &self->token_cache;
    for (kvsched_io_priority class = KVSCHED_IO_HIGH; class <= KVSCHED_IO_LOW; class ++)
        if (cache->active[class] &&
            may_cache(self, class, kvs_token_cache_fill_cost(cache, &self->buckets)))
            kvs_token_cache_fill(cache, &self->buckets, class);
    KVS_CHECK(kvs_stabilizer_check(self));
    kvs_unlock(&self->lock);
}
