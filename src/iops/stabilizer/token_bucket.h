/* The stabilizer's model of the volume's three token buckets: operations, burst rate and bytes. */
#ifndef KVS_IOPS_STABILIZER_TOKEN_BUCKET_H
#define KVS_IOPS_STABILIZER_TOKEN_BUCKET_H

#include <libkvsched/stabilizer.h>

#include "iops/io.h"

/* How long tokens stay in the token cache. What threads take from it may be booked this much too
 * early or too late, so the buckets add it to the margin. It is a tuning value: 1% of the default
 * margin. */
#define KVS_TOKEN_CACHE_TTL_NS 100000

/* Invariants:
 * - In each bucket, level <= depth. The level is negative after a charge that it could not cover.
 * - A bucket whose rate is 0 is no limit, and all its fields are 0. `view.tokens` has a rate.
 * - Only `view.tokens` has credits, and 0 <= credits <= max_credits.
 * - 0 < piece_bytes <= max_whole_bytes. */
typedef struct kvs_token_buckets {
    kvsched_io_view view;     /* holds the buckets and the clock, in the form that policies read */
    double max_credits;       /* the contract's burst credits beyond the token bucket itself */
    uint64_t unit_bytes;      /* what one token pays for; 0 until first configured */
    uint64_t max_whole_bytes; /* the largest I/O that is granted without being split */
    uint64_t piece_bytes;     /* the size of the pieces of a larger I/O */
} kvs_token_buckets;

/* A new bucket starts full. An existing one keeps its level, up to its new depth. */
void kvs_buckets_configure(kvs_token_buckets *buckets, const kvsched_stabilizer_options *contract);

/* Refills the buckets up to `now_ns`. An earlier time than the last changes nothing. */
void kvs_buckets_advance(kvs_token_buckets *buckets, uint64_t now_ns);

/* Always succeeds: a bucket that holds too little goes negative. */
void kvs_buckets_spend(kvs_token_buckets *buckets, kvsched_io_cost cost);

/* The earliest time at which the buckets, with the burst credits, can pay `cost`. */
uint64_t kvs_io_view_affordable_ns(const kvsched_io_view *view, kvsched_io_cost cost);

/* The earliest time at which they can pay `cost` and are also filled to the `reserve` option's
 * share. Credits don't count here, because they take hours to come back. */
uint64_t kvs_io_view_spare_ns(const kvsched_io_view *view, kvsched_io_cost cost);

/* How many bytes of a request the next grant covers. */
static inline uint64_t kvs_buckets_next_piece(const kvs_token_buckets *buckets,
                                              const kvsched_io *io)
{
    uint64_t unsent = kvs_io_unsent_bytes(io);
    bool whole = io->no_wait || io->size_bytes <= buckets->max_whole_bytes;
    return whole || unsent < buckets->piece_bytes ? unsent : buckets->piece_bytes;
}

static inline kvsched_io_cost kvs_buckets_cost(const kvs_token_buckets *buckets,
                                               uint64_t size_bytes)
{
    return (kvsched_io_cost){(double)kvs_io_tokens(size_bytes, buckets->unit_bytes),
                             (double)size_bytes};
}

#endif
