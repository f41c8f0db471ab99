#include <math.h>
#include <stdio.h>

#include "iops/support.h"
#include "sim/random.h"

/* A volume's bucket, written apart from the stabilizer's. */
typedef struct bucket {
    double rate, depth, level;
    uint64_t at_ns;
} bucket;

static void pass(bucket *limit, uint64_t now_ns, double amount, bool granted)
{
    limit->level = fmin(limit->depth, limit->level + limit->rate * (now_ns - limit->at_ns) / 1e9);
    limit->at_ns = now_ns;
    limit->level -= amount;
    ASSERT(!granted || limit->rate == 0 || limit->level > -1e-6 * limit->rate);
}

typedef struct volume {
    bucket saved, peak, bytes;
    uint64_t unit, grants;
} volume;

static void send_to(volume *disk, uint64_t now_ns, uint64_t size, bool granted)
{
    double tokens = fmax(ceil((double)size / disk->unit), 1);
    pass(&disk->saved, now_ns, tokens, granted);
    pass(&disk->peak, now_ns, tokens, granted);
    pass(&disk->bytes, now_ns, size, granted);
    disk->grants += granted;
}

static kvsched_stabilizer *random_contract(sim_random *random, volume *disk)
{
    kvsched_stabilizer_options options = stabilizer_options("margin=0");
    kvsched_stabilizer *stabilizer;
    double iops = options.paid_iops = pow(10, 5 * sim_random_uniform(random));
    double bandwidth = options.bandwidth_bytes = sim_random_below(random, 2) * (iops * 9000);
    bool bursts = sim_random_below(random, 3) == 0;
    options.io_unit_bytes = 4 * KIB << sim_random_below(random, 7);
    options.burst_iops = bursts * 4 * iops;
    options.burst_credits = bursts * 10 * iops;
    double saved = bursts ? options.burst_credits : iops, peak = bursts ? 4 * iops : iops;
    *disk = (volume){{iops, saved, saved},
                     {peak, peak, peak},
                     {bandwidth, bandwidth, bandwidth},
                     options.io_unit_bytes};
    ASSERT_OK(kvsched_stabilizer_create(&options, &stabilizer, NULL));
    return stabilizer;
}

TEST_EACH(no_token_is_granted_beyond_the_contract, 60)
{
    sim_random random = sim_random_start(_i, 0);
    volume disk;
    kvsched_stabilizer *stabilizer = random_contract(&random, &disk);
    kvsched_io ios[16] = {0};
    bool queued[16] = {0};
    double scale = fmax(disk.saved.rate / (_i % 2 ? 300 : 3000), 1),
           gap_ns = 1e9 * scale / disk.saved.rate;
    for (uint64_t step = 0, clock = 0, now = 0; step < 20000; step++) {
        clock += sim_random_exponential(&random, step % 4000 ? gap_ns / 2 : 3e9) * (step % 3 == 0);
        uint64_t told = clock - (step % 7 ? 0 : sim_random_below(&random, clock / 100 + 1));
        now = told > now ? told : now;
        uint64_t size = sim_random_log_normal(&random, disk.unit * scale, disk.unit * scale * 9);
        kvsched_io_priority priority = sim_random_below(&random, 7) % 4;
        uint64_t action = sim_random_below(&random, 200), slot = step % 16;
        /* Not at every step, as each poll drains the token cache. */
        for (kvsched_io *io;
             step % 8 == 0 && (io = kvsched_stabilizer_poll(stabilizer, told, NULL));) {
            send_to(&disk, now, io->granted_bytes, true);
            queued[io - ios] = false;
        }
        if (action == 0) {
            ASSERT_OK(kvsched_stabilizer_charge(stabilizer, priority, size, told));
            send_to(&disk, now, size, false);
        } else if (action == 1) {
            ASSERT_OK(kvsched_stabilizer_set_debt(stabilizer, sim_random_uniform(&random), told));
        } else if (action < 140) {
            if (kvsched_stabilizer_try(stabilizer, priority, size, told, NULL) == KVSCHED_OK)
                send_to(&disk, now, size, true);
        } else if (queued[slot]) {
            kvsched_stabilizer_set_debt(stabilizer, 0,
                                        told); /* a cancel alone would not tell it the time */
            ASSERT_OK(kvsched_stabilizer_cancel(stabilizer, &ios[slot]));
            queued[slot] = false;
        } else {
            ios[slot] = (kvsched_io){.size_bytes = size, .priority = priority};
            queued[slot] = kvsched_stabilizer_submit(stabilizer, &ios[slot], told) == KVSCHED_AGAIN;
            if (!queued[slot])
                send_to(&disk, now, ios[slot].granted_bytes, true);
        }
    }
    ck_assert_uint_gt(disk.grants, 100);
    kvsched_stabilizer_destroy(stabilizer);
}

/* Many calls come before cached tokens expire, so nearly all are taken without the lock. */
TEST_EACH(no_cached_token_is_beyond_the_contract, 4)
{
    sim_random random = sim_random_start(_i, 0);
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=100000 bandwidth=1GB margin=0");
    volume disk = {{1e5, 1e5, 1e5}, .bytes = {1e9, 1e9, 1e9}, UNIT};
    for (uint64_t now = 0; now < SECOND; now += sim_random_below(&random, 6000)) {
        uint64_t size = sim_random_below(&random, 8 * KIB << _i);
        if (kvsched_stabilizer_try(stabilizer, now / MS % 4, size, now, NULL) == KVSCHED_OK)
            send_to(&disk, now, size, true);
    }
    kvsched_stabilizer_counters stats = stabilizer_stats(stabilizer);
    ck_assert(disk.grants > 30000 && stats.low_tokens > 0);
    ck_assert_uint_eq(stats.high_tokens + stats.medium_tokens + stats.low_tokens, disk.grants);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(the_background_leaves_the_foreground_its_burst)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_io ios[] = {{2 * MIB, .priority = KVSCHED_IO_MEDIUM},
                        {UNIT, .priority = KVSCHED_IO_LOW}};
    uint64_t bytes[2] = {0};
    saturate(stabilizer, ios, bytes, 2, 0, 20 * SECOND);
    ASSERT_NEAR(bytes[0] + bytes[1], 20000.0 * UNIT, 0.005);
    ASSERT_NEAR(bytes[1], 0.2 * 0.05 * 20000 * UNIT, 0.1);
    ck_assert_int_gt(drain(stabilizer, 20 * SECOND, KVSCHED_IO_HIGH), 920);
    kvsched_stabilizer_destroy(stabilizer);
}

static const double floors[][2] = {{0, 0.05}, {0.25, 0.05}, {0.575, 0.425}, {0.9, 0.8}, {5, 0.8}};

TEST_EACH(the_floor_holds_under_a_flood_and_rises_with_debt, 2 * COUNT(floors))
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_io ios[] = {{UNIT}, {2 * MIB, .priority = _i % 2 ? KVSCHED_IO_LOW : KVSCHED_IO_MEDIUM}};
    uint64_t bytes[2] = {0};
    ASSERT_OK(kvsched_stabilizer_set_debt(stabilizer, floors[_i / 2][0], 0));
    saturate(stabilizer, ios, bytes, 2, 0, 60 * SECOND);
    ASSERT_NEAR(bytes[1], floors[_i / 2][1] * 60000 * UNIT, 0.02);
    ck_assert_int_eq(kvsched_stabilizer_set_debt(stabilizer, NAN, 0), KVSCHED_INVALID);
    kvsched_stabilizer_destroy(stabilizer);
}

TEST(the_floor_serves_a_caller_who_only_tries)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    uint64_t retry = 0;
    for (uint64_t now = 0; now < 60 * SECOND; now += MS) {
        drain(stabilizer, now, KVSCHED_IO_HIGH);
        if (now >= retry)
            kvsched_stabilizer_try(stabilizer, KVSCHED_IO_MEDIUM, 2 * MIB, now, &retry);
    }
    ASSERT_NEAR(stabilizer_stats(stabilizer).medium_tokens, 0.05 * 60000, 0.05);
    kvsched_stabilizer_destroy(stabilizer);
}

/* Reads flood the volume while the compaction that writes need steps up to half of it. */
TEST_EACH(compaction_is_promoted_before_writes_stall, 2)
{
    kvsched_stabilizer *stabilizer = new_stabilizer("paid_iops=1000");
    kvsched_io ios[] = {{4 * KIB}, {MIB, .priority = KVSCHED_IO_MEDIUM}};
    const double stall_tokens = 5000;
    double owed = 0, worst = 0;
    for (uint64_t second = 0; second < 120; second++) {
        uint64_t bytes[2] = {0};
        if (_i)
            kvsched_stabilizer_set_debt(stabilizer, owed / stall_tokens, second * SECOND);
        saturate(stabilizer, ios, bytes, 2, second * SECOND, (second + 1) * SECOND);
        owed = fmax(owed + (second < 30 ? 20 : 500) - (double)bytes[1] / UNIT, 0);
        worst = fmax(worst, owed / stall_tokens);
    }
    ck_assert(_i ? worst < 0.8 : worst > 1);
    kvsched_stabilizer_destroy(stabilizer);
}
