/* The splitter finds the key that divides a region's load in a wanted ratio.
 *
 * When the manager asks for a split, the region's leader calls kvsched_splitter_start(). Request
 * threads pass every request to kvsched_splitter_record(), which costs one comparison unless the
 * region is being sampled. At the deadline, kvsched_splitter_finish() gives a key, or the reason
 * why no split would help.
 *
 * A splitter samples one region at a time, and the manager asks a node for one split at a time, so
 * a node needs one splitter. It takes all its memory when it is created: about
 * max_samples * (2 * max_key_bytes + 100) bytes.
 *
 * Threads may share a splitter. Its callbacks must not call it.
 */
#ifndef LIBKVSCHED_SPLITTER_H
#define LIBKVSCHED_SPLITTER_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kvsched_splitter kvsched_splitter;

/* The kind of a request, for the splitter and the monitor. */
typedef enum kvsched_access {
    KVSCHED_ACCESS_READ = 0,
    KVSCHED_ACCESS_WRITE = 1,
    KVSCHED_ACCESS_MISS = 2, /* a read that found no such key */
    KVSCHED_ACCESS_SCAN = 3, /* a read of a range */
} kvsched_access;

/* The two dimensions that the splitter and the monitor derive from requests. */
enum {
    KVSCHED_DIMENSION_CPU = 0,
    KVSCHED_DIMENSION_IO = 1
};

typedef struct kvsched_splitter_options {
    kvsched_options base;
    uint64_t window_ns;     /* how long to sample; 10 s */
    uint64_t max_samples;   /* requests kept, chosen in proportion to their load; 8192 */
    uint64_t max_key_bytes; /* longer keys are cut short or, given `compare`, left out; 128 */
    uint64_t min_requests;  /* fewer say too little to split on; 100 */
    double write_cost;      /* the CPU of a write, in reads; 1.63 */
    double write_io_cost;   /* the disk I/O of a byte written, in bytes read; 1 */
    double max_crossing;    /* the share of the load that scans may carry across the key; 0.5 */
    uint64_t seed;

    /* Orders keys as memcmp() would. NULL compares their bytes. */
    int (*compare)(void *context, const void *a, size_t a_bytes, const void *b, size_t b_bytes);
    /* Moves a key back to a safe boundary, such as the start of its row: rewrites it in place, in
     * up to `capacity_bytes`, and returns its new size. It is called for every sample, so that a
     * row counts as one key. NULL allows a split at any key. */
    size_t (*align)(void *context, void *key, size_t key_bytes, size_t capacity_bytes);
    void *context;
} kvsched_splitter_options;

void kvsched_splitter_options_init(kvsched_splitter_options *options, size_t struct_size);

kvsched_status kvsched_splitter_create(const kvsched_splitter_options *options,
                                       kvsched_splitter **splitter, kvsched_error *error);
void kvsched_splitter_destroy(kvsched_splitter *splitter);

/* Starts to look for the key below which lies `share`, between 0 and 1, of the region's load in
 * `dimension`. It abandons any sampling under way. `deadline_ns`, which may be NULL, receives the
 * time at which to finish. */
kvsched_status kvsched_splitter_start(kvsched_splitter *splitter, uint64_t region, size_t dimension,
                                      double share, uint64_t now_ns, uint64_t *deadline_ns,
                                      kvsched_error *error);

/* Notes one request. Only a scan has an `end_key`, the first key that it didn't read; an empty one
 * means the region's end. `size_bytes` is the data read or written or, while a dimension of the
 * host's own is being sampled, the request's load in it. Allocates nothing. */
void kvsched_splitter_record(kvsched_splitter *splitter, uint64_t region, kvsched_access access,
                             const void *key, size_t key_bytes, const void *end_key,
                             size_t end_key_bytes, uint64_t size_bytes);

typedef enum kvsched_split_verdict {
    KVSCHED_SPLIT_FOUND = 0,
    KVSCHED_SPLIT_FEW_REQUESTS = 1, /* under `min_requests` bore load in the dimension */
    KVSCHED_SPLIT_HOT_KEY = 2,      /* one key or row takes nearly all the load */
    KVSCHED_SPLIT_WIDE_SCANS = 3,   /* scans would cross any key, and load both parts */
    KVSCHED_SPLIT_ABSENT_KEYS = 4,  /* the load is misses, and a part might hold no data */
    KVSCHED_SPLIT_LONG_KEYS = 5,    /* `max_key_bytes` is too small to tell the keys apart */
} kvsched_split_verdict;

typedef struct kvsched_split {
    size_t struct_size;
    uint64_t region;
    kvsched_split_verdict verdict;
    const char *reason; /* the verdict in words; never freed */
    /* The first key of the upper part or, for KVSCHED_SPLIT_HOT_KEY, the hot key. Otherwise empty.
     * The splitter owns it until the next start. */
    const void *key;
    size_t key_bytes;
    double share;      /* of the load, below the key; a scan that crosses it counts half */
    double crossing;   /* the share of the load in scans that cross the key */
    uint64_t requests; /* seen while sampling */
} kvsched_split;

/* Ends the sampling and fills in `split`. KVSCHED_AGAIN before the deadline, and KVSCHED_REFUSED if
 * nothing is being sampled. A region that can't be split is a verdict, not a failure. */
kvsched_status kvsched_splitter_finish(kvsched_splitter *splitter, uint64_t now_ns,
                                       kvsched_split *split, size_t struct_size,
                                       kvsched_error *error);

typedef struct kvsched_splitter_counters {
    kvsched_stats base;
    uint64_t started, found, declined, requests;
} kvsched_splitter_counters;

void kvsched_splitter_stats(kvsched_splitter *splitter, kvsched_splitter_counters *stats,
                            size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
