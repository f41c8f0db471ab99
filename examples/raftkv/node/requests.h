/* Serves gets, puts and scans. Those that arrive in one turn of the loop are queued, and then run
 * in the queue's order. */
#ifndef RAFTKV_NODE_REQUESTS_H
#define RAFTKV_NODE_REQUESTS_H

#include "node/replica.h"

/* The handler of REQUEST. `host` is the node. */
bool requests_receive(void *host, connection *client, GVariant *body);

void requests_run_queued(node *self);

/* Counts a request as load. `end` is the key at which a scan stopped, or "". */
void requests_count(replica *self, kvsched_access access, const char *key, const char *end,
                    uint64_t size_bytes);

#endif
