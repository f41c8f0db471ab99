/* The stabilizer's copy of the volume's buckets, kept in the view that policies read. */
#ifndef KVS_IOPS_STABILIZER_TOKEN_BUCKET_H
#define KVS_IOPS_STABILIZER_TOKEN_BUCKET_H

#include <libkvsched/stabilizer.h>

/* How long a lease lasts. What was taken from it may be booked this much too early or too late, so
 * the mirror adds it to the margin. */
#define KVS_LEASE_NS 100000

typedef struct kvs_mirror {
    kvsched_io_view view;
    double max_credits;
    uint64_t unit_bytes;
    uint64_t whole_bytes; /* the largest I/O that passes whole */
    uint64_t piece_bytes; /* what a larger one is cut into */
} kvs_mirror;

/* A bucket that is new starts full, and one that was there keeps no more than it can now hold. */
void kvs_mirror_configure(kvs_mirror *mirror, const kvsched_stabilizer_options *contract);

void kvs_mirror_advance(kvs_mirror *mirror, uint64_t now_ns);
void kvs_mirror_spend(kvs_mirror *mirror, kvsched_io_cost cost);

/* How much of a request goes next. */
uint64_t kvs_mirror_piece(const kvs_mirror *mirror, const kvsched_io *io);

/* When the buckets can pay `cost`. */
uint64_t kvs_view_paid_ns(const kvsched_io_view *view, kvsched_io_cost cost);

/* When they can also show the reserve. Credits are never spare: they take hours to come back. */
uint64_t kvs_view_spare_ns(const kvsched_io_view *view, kvsched_io_cost cost);

static inline uint64_t kvs_tokens_of(uint64_t size_bytes, uint64_t unit_bytes)
{
    return size_bytes <= unit_bytes ? 1 : (size_bytes - 1) / unit_bytes + 1;
}

static inline kvsched_io_cost kvs_mirror_cost(const kvs_mirror *mirror, uint64_t size_bytes)
{
    return (kvsched_io_cost){(double)kvs_tokens_of(size_bytes, mirror->unit_bytes),
                             (double)size_bytes};
}

#endif
