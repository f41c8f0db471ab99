#include <libkvsched/splitter.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/random.h"
#include "core/sized.h"
#include "core/stats.h"
#include "core/time.h"
#include "split/bounds.h"

/* If more than one request in this many had keys too long to keep, the sample can't be trusted to
 * stand for the region. The value is a judgement, not a measurement. */
enum {
    REQUESTS_PER_OVERSIZED = 10
};

/* Invariants, under the lock: `threshold` equals the reservoir's; and every sampling that was
 * started is under way, was abandoned, or is counted as found or declined. */
struct kvsched_splitter {
    kvsched_splitter_options options;
    kvsched_allocator allocator;

    /* Read without the lock, so that only requests that enter the sample wait for it. */
    atomic_bool sampling;
    _Atomic uint64_t region;
    atomic_size_t dimension;
    _Atomic double threshold;

    pthread_mutex_t lock;
    kvs_reservoir reservoir;
    kvs_endpoint *endpoints;
    double share;
    uint64_t deadline_ns;
    kvsched_splitter_counters counters;

    /* Last, to keep these writes off the cache line that every request reads. */
    _Atomic uint64_t requests, oversized;
};

/* The default of "write_cost" is the correction factor that the Libra paper measured. */
#define AT(field) offsetof(kvsched_splitter_options, field)
static const kvsched_option option_table[] = {
    {"window", KVSCHED_OPTION_DURATION, AT(window_ns), "10s", "How long to sample.", 0, 1e15},
    {"max_samples", KVSCHED_OPTION_COUNT, AT(max_samples), "8192", "Requests kept.", 16, 1e7},
    {"max_key_bytes", KVSCHED_OPTION_BYTES, AT(max_key_bytes), "128", "How much of a key is kept.",
     1, 1 << 20},
    {"min_requests", KVSCHED_OPTION_COUNT, AT(min_requests), "100",
     "The fewest requests to split on.", 1},
    {"write_cost", KVSCHED_OPTION_REAL, AT(write_cost), "1.63", "The CPU of a write, in reads.", 0,
     1e6},
    {"write_io_cost", KVSCHED_OPTION_REAL, AT(write_io_cost), "1",
     "The disk I/O of a byte written, in bytes read.", 0, 1e6},
    {"max_crossing", KVSCHED_OPTION_REAL, AT(max_crossing), "0.5",
     "The share of the load that scans may carry across the key.", 0, 1},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "Seeds the sampling."},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_splitter_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(started, COUNTER, "Samplings started."),
    METRIC(found, COUNTER, "Samplings that found a key."),
    METRIC(declined, COUNTER, "Samplings that found that no split would help."),
    METRIC(requests, COUNTER, "Requests seen by finished samplings."),
    {NULL},
};

void kvsched_splitter_options_init(kvsched_splitter_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_splitter_create(const kvsched_splitter_options *options,
                                       kvsched_splitter **splitter, kvsched_error *error)
{
    kvsched_splitter_options ours;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    if (!splitter)
        return KVS_INVALID(error, "splitter is NULL");
    kvsched_allocator allocator = kvs_allocator_copy(ours.base.allocator);
    kvsched_splitter *made = kvs_alloc(&allocator, 1, sizeof *made);
    if (!made || pthread_mutex_init(&made->lock, NULL)) {
        kvs_free(&allocator, made);
        return KVS_NO_MEMORY(error);
    }
    made->options = ours;
    made->allocator = allocator;
    made->counters.base = (kvsched_stats){sizeof made->counters, "splitter", metrics};
    made->endpoints = kvs_alloc(&allocator, ours.max_samples, 2 * sizeof *made->endpoints);
    if (!made->endpoints ||
        !kvs_reservoir_init(&made->reservoir, &allocator, ours.max_samples, ours.max_key_bytes)) {
        kvsched_splitter_destroy(made);
        return KVS_NO_MEMORY(error);
    }
    *splitter = made;
    return KVSCHED_OK;
}

void kvsched_splitter_destroy(kvsched_splitter *splitter)
{
    if (!splitter)
        return;
    kvsched_allocator allocator = splitter->allocator;
    pthread_mutex_destroy(&splitter->lock);
    kvs_reservoir_free(&splitter->reservoir, &allocator);
    kvs_free(&allocator, splitter->endpoints);
    kvs_free(&allocator, splitter);
}

kvsched_status kvsched_splitter_start(kvsched_splitter *splitter, uint64_t region, size_t dimension,
                                      double share, uint64_t now_ns, uint64_t *deadline_ns,
                                      kvsched_error *error)
{
    if (!(share > 0 && share < 1))
        return KVS_INVALID(error, "share: %g is not between 0 and 1", share);
    pthread_mutex_lock(&splitter->lock);
    splitter->reservoir.count = 0;
    splitter->threshold = splitter->reservoir.threshold = 0;
    splitter->requests = splitter->oversized = 0;
    splitter->region = region;
    splitter->dimension = dimension;
    splitter->share = share;
    splitter->deadline_ns = kvs_time_add(now_ns, splitter->options.window_ns);
    if (deadline_ns)
        *deadline_ns = splitter->deadline_ns;
    splitter->counters.started++;
    splitter->sampling = true;
    pthread_mutex_unlock(&splitter->lock);
    return KVSCHED_OK;
}

static double load_of(const kvsched_splitter *splitter, kvsched_access access, uint64_t size_bytes)
{
    bool write = access == KVSCHED_ACCESS_WRITE;
    switch (atomic_load(&splitter->dimension)) {
    case KVSCHED_DIMENSION_CPU:
        return write ? splitter->options.write_cost : 1;
    case KVSCHED_DIMENSION_IO:
        return (double)size_bytes * (write ? splitter->options.write_io_cost : 1);
    default:
        return (double)size_bytes;
    }
}

static uint32_t copy_key(unsigned char *to, size_t capacity, const void *key, size_t size)
{
    size = size < capacity ? size : capacity;
    if (size)
        memcpy(to, key, size);
    return (uint32_t)size;
}

static bool is_sampling(const kvsched_splitter *splitter, uint64_t region)
{
    return splitter->region == region && splitter->sampling;
}

void kvsched_splitter_record(kvsched_splitter *splitter, uint64_t region, kvsched_access access,
                             const void *key, size_t key_bytes, const void *end_key,
                             size_t end_key_bytes, uint64_t size_bytes)
{
    if (!is_sampling(splitter, region))
        return;
    uint64_t state = splitter->options.seed + splitter->requests++ * KVS_RANDOM_STEP;
    double load = load_of(splitter, access, size_bytes);
    double priority = load / (1 - kvs_random_real(&state));
    size_t capacity = splitter->options.max_key_bytes;
    end_key_bytes = access == KVSCHED_ACCESS_SCAN ? end_key_bytes : 0;
    bool too_long = key_bytes > capacity || end_key_bytes > capacity;
    /* A comparator may not survive a key that is cut short. */
    if (too_long && splitter->options.compare) {
        splitter->oversized++;
        return;
    }
    if (priority <= splitter->threshold)
        return;
    pthread_mutex_lock(&splitter->lock);
    kvs_sample *sample =
        is_sampling(splitter, region) ? kvs_reservoir_admit(&splitter->reservoir, priority) : NULL;
    if (sample) {
        sample->load = load;
        sample->access = access;
        sample->truncated = too_long;
        sample->key_bytes = copy_key(sample->key, capacity, key, key_bytes);
        sample->end_key_bytes = copy_key(sample->end_key, capacity, end_key, end_key_bytes);
    }
    splitter->threshold = splitter->reservoir.threshold;
    pthread_mutex_unlock(&splitter->lock);
}

static uint32_t align_key(const kvsched_splitter_options *options, unsigned char *key, size_t size)
{
    size = options->align(options->context, key, size, options->max_key_bytes);
    return (uint32_t)(size < options->max_key_bytes ? size : options->max_key_bytes);
}

static void align_samples(const kvsched_splitter_options *options, kvs_reservoir *reservoir)
{
    for (size_t i = 0; options->align && i < reservoir->count; i++) {
        kvs_sample *sample = &reservoir->samples[i];
        sample->key_bytes = align_key(options, sample->key, sample->key_bytes);
        if (sample->end_key_bytes)
            sample->end_key_bytes = align_key(options, sample->end_key, sample->end_key_bytes);
    }
}

static kvsched_split finish_sampling(kvsched_splitter *splitter)
{
    static const char *const reasons[] = {
        "a key divides the load",
        "too few requests to split on",
        "one key takes nearly all the load",
        "scans span the region",
        "the load is on absent keys",
        "the keys are longer than max_key_bytes",
    };
    const kvsched_splitter_options *options = &splitter->options;
    kvs_reservoir *reservoir = &splitter->reservoir;
    assert(splitter->threshold == reservoir->threshold);
    kvsched_split split = {sizeof split, splitter->region, .requests = splitter->requests};
    if (splitter->oversized > split.requests / REQUESTS_PER_OVERSIZED) {
        split.verdict = KVSCHED_SPLIT_LONG_KEYS;
    } else if (split.requests < options->min_requests ||
               (reservoir->count < options->min_requests &&
                reservoir->count < reservoir->capacity)) {
        split.verdict = KVSCHED_SPLIT_FEW_REQUESTS;
    } else {
        align_samples(options, reservoir);
        kvs_split_choose(options, reservoir, splitter->endpoints, splitter->share, &split);
    }
    split.reason = reasons[split.verdict];
    splitter->sampling = false;
    splitter->counters.requests += split.requests;
    splitter->counters.found += split.verdict == KVSCHED_SPLIT_FOUND;
    splitter->counters.declined += split.verdict != KVSCHED_SPLIT_FOUND;
    assert(splitter->counters.found + splitter->counters.declined <= splitter->counters.started);
    return split;
}

kvsched_status kvsched_splitter_finish(kvsched_splitter *splitter, uint64_t now_ns,
                                       kvsched_split *split, size_t struct_size,
                                       kvsched_error *error)
{
    if (!split)
        return KVS_INVALID(error, "split is NULL");
    kvsched_status status = KVSCHED_OK;
    pthread_mutex_lock(&splitter->lock);
    if (!splitter->sampling) {
        status = KVS_FAIL(error, KVSCHED_REFUSED, "no region is being sampled");
    } else if (now_ns < splitter->deadline_ns) {
        status = KVS_FAIL(error, KVSCHED_AGAIN, "the sampling window is still open");
    } else {
        kvsched_split ours = finish_sampling(splitter);
        kvs_sized_write(split, struct_size, &ours, sizeof ours);
    }
    pthread_mutex_unlock(&splitter->lock);
    return status;
}

void kvsched_splitter_stats(kvsched_splitter *splitter, kvsched_splitter_counters *stats,
                            size_t struct_size)
{
    pthread_mutex_lock(&splitter->lock);
    kvs_sized_write(stats, struct_size, &splitter->counters, sizeof splitter->counters);
    pthread_mutex_unlock(&splitter->lock);
}
