/* libraft's disk and network. Its own libuv backend would bypass the I/O scheduler, block the loop
 * to open a replica or to save a vote, and trust whatever arrives on its socket. */
#ifndef RAFTKV_NODE_IO_BACKEND_H
#define RAFTKV_NODE_IO_BACKEND_H

#include <raft.h>

#include "common/cluster_map.h"
#include "node/journal.h"

typedef struct driver {
    struct raft_io io;
    uint64_t region;
    map *map;
    journal journal;

    raft_io_tick_cb tick;
    raft_io_recv_cb receive;
    GQueue disk_work, outbox;
    uint64_t heard_ns;                    /* from a leader */
    uint64_t offered_term, offered_index; /* the end of what that leader has sent */
} driver;

/* The journal must be open. */
void driver_init(driver *self, uint64_t region, map *cluster);

/* `body` must be sound. */
void driver_deliver(driver *self, GVariant *body);

/* Tells libraft what has reached the disk. */
void driver_complete(driver *self);

/* Sends and writes what libraft has asked for. */
void driver_flush(driver *self);

bool driver_is_idle(const driver *self);

#endif
