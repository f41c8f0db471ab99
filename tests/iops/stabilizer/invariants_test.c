#include <math.h>

#include "iops/stabilizer/invariants.h"
#include "iops/stabilizer/stabilizer.h"
#include "iops/support.h"

/* The damage is done in the child process, so each line starts from a sound stabilizer. */
#define ASSERT_NOTICED(damage, condition) \
    ASSERT_ABORTS(damage; kvs_stabilizer_check(self), condition)

TEST(the_check_notices_damaged_buckets)
{
    kvsched_stabilizer *self = new_stabilizer("paid_iops=100 burst_iops=300 burst_credits=1000");
    kvsched_io_view *view = &self->buckets.view;
    ASSERT_NOTICED(view->tokens.rate = 99, "bucket->rate == rate");
    ASSERT_NOTICED(view->burst.level = 301, "bucket->level <= bucket->depth");
    ASSERT_NOTICED(view->tokens.level = NAN, "bucket->level <= bucket->depth");
    ASSERT_NOTICED(view->bytes.level = -1, "bucket->level == 0");
    ASSERT_NOTICED(view->tokens.credits = 901, "credits <= max_credits");
    ASSERT_NOTICED(self->buckets.unit_bytes = 512, "contract->io_unit_bytes");
    ASSERT_NOTICED(self->buckets.piece_bytes = 0, "piece_bytes > 0");
    ASSERT_NOTICED(view->floor = 0.81, "options.max_floor");
    ASSERT_NOTICED((view->floor = 0.5, self->reserved_share = 0.6), "reserved_share");
    kvsched_stabilizer_destroy(self);
}

TEST(the_check_notices_damaged_queues)
{
    kvsched_stabilizer *self = new_stabilizer("paid_iops=10");
    kvsched_io ios[3] = {{.priority = 1}, {.priority = 1}, {.priority = 1}};
    ASSERT_OK(kvsched_stabilizer_charge(self, KVSCHED_IO_HIGH, 100 * UNIT, 0));
    for (int i = 0; i < COUNT(ios); i++)
        ck_assert_int_eq(kvsched_stabilizer_submit(self, &ios[i], 10 + i), KVSCHED_AGAIN);
    kvs_io_private *second = kvs_io_state(&ios[1]);
    ASSERT_NOTICED(self->stats.waiting--, "queued == stats->waiting");
    ASSERT_NOTICED(self->stats.cancelled++, "stats->delayed");
    ASSERT_NOTICED(second->link.previous = &second->link, "previous == link");
    ASSERT_NOTICED(second->queued_in = NULL, "queued_in == owner");
    ASSERT_NOTICED(second->queued_ns = 9, "previous_ns <= request->queued_ns");
    ASSERT_NOTICED(ios[1].priority = KVSCHED_IO_LOW, "== class");
    ASSERT_NOTICED(ios[1].priority = KVSCHED_IO_URGENT, "urgent ==");
    ASSERT_NOTICED(self->buckets.view.queued_ns[1] = 11, "view->queued_ns[class]");
    ASSERT_NOTICED(self->buckets.view.wanted[1].tokens = 0, "tokens >= 1");
    ASSERT_ABORTS((self->stats.waiting--, stabilizer_stats(self)), "queued == stats->waiting");
    kvsched_stabilizer_destroy(self);
}

TEST(the_check_notices_a_damaged_token_cache)
{
    kvsched_stabilizer *self = new_stabilizer("paid_iops=100000");
    kvs_token_cache *cache = &self->token_cache;
    kvs_token_shard *shard = &cache->shards[kvs_token_cache_shard()];
    ASSERT_OK(kvsched_stabilizer_try(self, KVSCHED_IO_LOW, 1, SECOND, NULL));
    ASSERT_NOTICED(cache->filled = 0, "balance == 0");
    ASSERT_NOTICED(cache->active[KVSCHED_IO_LOW] = 0, "cache->active[class] >> index");
    ASSERT_NOTICED(cache->active[KVSCHED_IO_HIGH] = cache->filled, "!(active &");
    ASSERT_NOTICED(shard->balance += UINT64_C(1) << KVS_SHARD_TOKEN_SHIFT, "kvs_shard_tokens");
    ASSERT_NOTICED(shard->expires_ns++, "cache->expires_ns");
    ASSERT_NOTICED(shard->unit_bytes++, "buckets.unit_bytes");
    ASSERT_NOTICED(shard->max_whole_bytes++, "buckets.max_whole_bytes");
    ASSERT_NOTICED(self->stats.waiting++, "!self->stats.waiting");
    ASSERT_NOTICED(self->closed = true, "!cache->filled");
    /* Damage that is done without the lock is seen before the drain would erase it. */
    ASSERT_ABORTS(shard->balance++; stabilizer_stats(self), "kvs_shard_bytes");
    kvsched_stabilizer_destroy(self);
}

enum {
    REQUESTS = 24,
    SEEDS = 8
};

typedef struct host {
    kvsched_stabilizer *stabilizer;
    sim_random random;
    bool wild;
    kvsched_io ios[REQUESTS];
    bool queued[REQUESTS];
    uint64_t waiting, granted;
} host;

static void reconfigure(host *self, size_t policy, uint64_t now)
{
    static const char *const contracts[] = {
        "paid_iops=1 margin=500ms bandwidth=4KiB",
        "paid_iops=300 piece=8KiB io_unit=512 floor=0 max_floor=0",
        "paid_iops=1e12 io_unit=1GiB reserve=1",
        "paid_iops=200000 bandwidth=10GB reserve=0",
        "volume=gp2 volume_size=50GiB burst_balance=0.001",
        "volume=gp3 floor=0.95 max_floor=0.95",
        "paid_iops=5 burst_iops=1"};
    size_t choice = sim_random_below(&self->random, COUNT(contracts));
    kvsched_stabilizer_options options = stabilizer_options(contracts[choice]);
    options.policy = sim_io_policy_name(policy);
    ASSERT(kvsched_stabilizer_configure(self->stabilizer, &options, now, NULL) ==
           (choice == COUNT(contracts) - 1 ? KVSCHED_INVALID : KVSCHED_OK));
}

static void submit_or_cancel(host *self, uint64_t now)
{
    size_t slot = sim_random_below(&self->random, REQUESTS);
    kvsched_io *io = &self->ios[slot];
    if (self->queued[slot]) {
        ASSERT(kvsched_stabilizer_submit(self->stabilizer, io, now) == KVSCHED_INVALID);
        ASSERT_OK(kvsched_stabilizer_cancel(self->stabilizer, io));
        self->queued[slot] = false;
        self->waiting--;
        return;
    }
    ASSERT(kvsched_stabilizer_cancel(self->stabilizer, io) == KVSCHED_STALE);
    *io = (kvsched_io){random_size(&self->random, self->wild)};
    io->priority = sim_random_below(&self->random, KVS_IO_PRIORITIES + 1);
    io->no_wait = sim_random_below(&self->random, 30) == 0;
    kvsched_status status = kvsched_stabilizer_submit(self->stabilizer, io, now);
    ASSERT((status == KVSCHED_INVALID) == ((int)io->priority == KVS_IO_PRIORITIES));
    self->waiting += self->queued[slot] = status == KVSCHED_AGAIN;
    self->granted += status == KVSCHED_OK;
}

static void poll_all(host *self, uint64_t now)
{
    uint64_t next;
    for (kvsched_io *io; (io = kvsched_stabilizer_poll(self->stabilizer, now, &next));) {
        ASSERT(self->queued[io - self->ios] && io->granted_bytes <= io->size_bytes);
        self->queued[io - self->ios] = false;
        self->waiting--;
        self->granted += io->status == KVSCHED_OK;
    }
    ASSERT(next > now || next == KVSCHED_NEVER);
}

TEST_EACH(random_calls_keep_the_invariants, (int)sim_io_builtin_policy_count() * SEEDS)
{
    static const double debts[] = {0, 0.5, 1, INFINITY, NAN, -1};
    size_t policy = _i / SEEDS;
    host self = {new_stabilizer_with_policy(policy, "paid_iops=1000"), sim_random_start(_i, 0),
                 _i % 2};
    for (uint64_t step = 0, clock = 0; step < 10000; step++) {
        uint64_t now = random_time(&self.random, &clock, self.wild);
        uint64_t action = sim_random_below(&self.random, 200);
        if (action == 0)
            reconfigure(&self, policy, now);
        else if (action < 6)
            kvsched_stabilizer_set_debt(self.stabilizer, debts[step % COUNT(debts)], now);
        else if (action < 70)
            submit_or_cancel(&self, now);
        else if (action < 100)
            poll_all(&self, now);
        else
            kvsched_stabilizer_try(self.stabilizer, step / 8 % (KVS_IO_PRIORITIES + 1),
                                   random_size(&self.random, self.wild), now, NULL);
    }
    ck_assert_uint_eq(stabilizer_stats(self.stabilizer).waiting, self.waiting);
    kvsched_stabilizer_close(self.stabilizer);
    poll_all(&self, 0);
    ck_assert(self.granted > 0 && self.waiting == 0);
    kvsched_stabilizer_destroy(self.stabilizer);
}
