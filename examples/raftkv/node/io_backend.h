/* Implements struct raft_io: libraft's disk and network. libraft's own libuv backend would bypass
 * the I/O scheduler, block the loop to open a replica or to save a vote, and trust whatever arrives
 * on its socket. */
#ifndef RAFTKV_NODE_IO_BACKEND_H
#define RAFTKV_NODE_IO_BACKEND_H

#include <raft.h>

#include "common/cluster_map.h"
#include "node/journal.h"

typedef struct io_backend {
    struct raft_io io; /* first, because the callbacks cast it to the backend */
    uint64_t region;
    cluster_map *map;
    journal journal;

    raft_io_tick_cb tick;
    raft_io_recv_cb receive;
    GQueue disk_requests;       /* completed in order, as the journal saves their changes */
    GQueue outbox;              /* nothing is sent while the term or the vote is unsaved */
    uint64_t leader_contact_ns; /* when a leader last sent entries or a snapshot */
    uint64_t leader_term, leader_sent_index; /* its term, and the last index that it has sent */
} io_backend;

/* The journal must be open. */
void io_backend_init(io_backend *self, uint64_t region, cluster_map *cluster);

/* `body` must have passed message_is_valid(). */
void io_backend_deliver(io_backend *self, GVariant *body);

/* Tells libraft what has reached the disk. */
void io_backend_complete(io_backend *self);

/* Sends and writes what libraft has asked for. */
void io_backend_flush(io_backend *self);

bool io_backend_is_idle(const io_backend *self);

#endif
