/* A bounded sample of requests, by priority sampling (Duffield, Lund and Thorup): a request's
 * priority is its load over a uniform random number, and the highest priorities stay. A few huge
 * values can't hide among many small ones, as they would in a uniform sample. */
#ifndef KVS_SPLIT_RESERVOIR_H
#define KVS_SPLIT_RESERVOIR_H

#include <libkvsched/splitter.h>

typedef struct kvs_sample {
    double priority, load;
    unsigned char *key, *end_key; /* the reservoir's memory */
    uint32_t key_bytes, end_key_bytes;
    kvsched_access access;
    bool truncated; /* a key was longer than its buffer */
} kvs_sample;

/* Invariants: `count` is at most `capacity`; the first `count` samples are a binary min-heap by
 * priority; and none of them has a priority below `threshold`. */
typedef struct kvs_reservoir {
    kvs_sample *samples;
    unsigned char *keys; /* two buffers for each sample, which move with it in the heap */
    size_t count, capacity;
    double threshold; /* the highest priority that was rejected or evicted */
} kvs_reservoir;

bool kvs_reservoir_init(kvs_reservoir *reservoir, const kvsched_allocator *allocator,
                        size_t capacity, size_t max_key_bytes);
void kvs_reservoir_free(kvs_reservoir *reservoir, const kvsched_allocator *allocator);

/* The sample for the caller to fill in, or NULL if the priority is too low. */
kvs_sample *kvs_reservoir_admit(kvs_reservoir *reservoir, double priority);

/* The load that a sample stands for: its own, or that of the light requests passed over for it. */
double kvs_reservoir_weight(const kvs_reservoir *reservoir, const kvs_sample *sample);

#endif
