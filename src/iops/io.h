/* The part of a caller's request that the schedulers keep to themselves. */
#ifndef KVS_IOPS_IO_H
#define KVS_IOPS_IO_H

#include <libkvsched/stabilizer.h>

#include "core/list.h"
#include "core/minmax.h"
#include "core/time.h"

enum {
    KVS_IO_CLASSES = 3,   /* high, medium and low */
    KVS_IO_PRIORITIES = 4 /* and urgent */
};

#define KVS_SECOND_NS UINT64_C(1000000000)

typedef struct kvs_io_private {
    kvs_link link;
    const void *queued_in; /* the scheduler, or NULL */
    const void *flying_in; /* the tenant scheduler that awaits its completion, or NULL */
    uint64_t queued_ns;
} kvs_io_private;

_Static_assert(sizeof(kvs_io_private) <= sizeof((kvsched_io){0}.reserved), "must fit");

static inline kvs_io_private *kvs_io_inner(kvsched_io *io)
{
    return (kvs_io_private *)(void *)io->reserved;
}

/* The oldest request of a queue, or NULL. */
static inline kvsched_io *kvs_io_first(const kvs_link *queue)
{
    return kvs_list_empty(queue) ? NULL : KVS_CONTAINER(queue->next, kvsched_io, reserved);
}

static inline uint64_t kvs_io_left(const kvsched_io *io)
{
    return io->size_bytes - io->sent_bytes;
}

static inline bool kvs_io_may_submit(kvsched_io *io)
{
    return io && (unsigned)io->priority < KVS_IO_PRIORITIES && !kvs_io_inner(io)->queued_in &&
           (io->sent_bytes < io->size_bytes || !io->sent_bytes);
}

static inline void kvs_io_enqueue(kvsched_io *io, kvs_link *queue, const void *scheduler,
                                  uint64_t now_ns)
{
    kvs_list_append(queue, &kvs_io_inner(io)->link);
    kvs_io_inner(io)->queued_in = scheduler;
    kvs_io_inner(io)->queued_ns = now_ns;
}

static inline void kvs_io_dequeue(kvsched_io *io)
{
    kvs_list_remove(&kvs_io_inner(io)->link);
    kvs_io_inner(io)->queued_in = NULL;
}

static inline void kvs_io_finish(kvsched_io *io, kvsched_status status, uint64_t granted_bytes)
{
    io->status = status;
    io->granted_bytes = granted_bytes;
}

#endif
