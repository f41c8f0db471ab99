/* The private part of a caller's request, and the operations on it that both schedulers share. */
#ifndef KVS_IOPS_IO_H
#define KVS_IOPS_IO_H

#include <libkvsched/stabilizer.h>

#include "core/list.h"

enum {
    KVS_IO_CLASSES = 3,    /* high, medium and low; urgent I/O belongs to one of the first two */
    KVS_IO_PRIORITIES = 4, /* the three classes and urgent */
    /* The alignment that direct I/O needs on most devices. Pieces are multiples of it. */
    KVS_IO_ALIGNMENT_BYTES = 4096
};

/* The cap on a double that is converted to a 64-bit counter, since converting a value that is out
 * of range is undefined. */
#define KVS_IO_MAX_COUNTER 0x1p63

/* Stored in kvsched_io.reserved. To one scheduler, a request is idle, queued or in flight. */
typedef struct kvs_io_private {
    kvs_link link;            /* valid only while `queued_in` is set */
    const void *queued_in;    /* the scheduler, or its list of cancelled requests, or NULL */
    const void *in_flight_in; /* the tenant scheduler that awaits its completion, or NULL */
    uint64_t queued_ns;       /* the scheduler's clock when it was queued */
} kvs_io_private;

_Static_assert(sizeof(kvs_io_private) <= sizeof((kvsched_io){0}.reserved), "must fit");

static inline kvs_io_private *kvs_io_state(kvsched_io *io)
{
    return (kvs_io_private *)(void *)io->reserved;
}

/* The oldest request of a queue, or NULL. */
static inline kvsched_io *kvs_io_first(const kvs_link *queue)
{
    return kvs_list_empty(queue) ? NULL : KVS_CONTAINER(queue->next, kvsched_io, reserved);
}

static inline uint64_t kvs_io_unsent_bytes(const kvsched_io *io)
{
    return io->size_bytes - io->sent_bytes;
}

/* A volume charges for the size rounded up to whole I/O units, and one token for an empty I/O. */
static inline uint64_t kvs_io_tokens(uint64_t size_bytes, uint64_t unit_bytes)
{
    return size_bytes <= unit_bytes ? 1 : (size_bytes - 1) / unit_bytes + 1;
}

/* An empty request, such as a sync, is valid although it has nothing left to send. */
static inline bool kvs_io_can_submit(kvsched_io *io)
{
    return io && (unsigned)io->priority < KVS_IO_PRIORITIES && !kvs_io_state(io)->queued_in &&
           (io->sent_bytes < io->size_bytes || !io->sent_bytes);
}

static inline void kvs_io_enqueue(kvsched_io *io, kvs_link *queue, const void *owner,
                                  uint64_t now_ns)
{
    kvs_list_append(queue, &kvs_io_state(io)->link);
    kvs_io_state(io)->queued_in = owner;
    kvs_io_state(io)->queued_ns = now_ns;
}

static inline void kvs_io_dequeue(kvsched_io *io)
{
    kvs_list_remove(&kvs_io_state(io)->link);
    kvs_io_state(io)->queued_in = NULL;
}

static inline void kvs_io_set_result(kvsched_io *io, kvsched_status status, uint64_t granted_bytes)
{
    io->status = status;
    io->granted_bytes = granted_bytes;
}

#endif
