/* A client sends each call to the node that should have its key, and tries again, elsewhere if need
 * be, until the call is answered or its time is up. */
#ifndef RAFTKV_CLIENT_CLIENT_H
#define RAFTKV_CLIENT_CLIENT_H

#include "common/cluster_map.h"

typedef struct client {
    cluster_map map;
    handler_table handlers; /* its owner may add those for STATUS, EVENT and USAGE */
    uint64_t timeout_ns;    /* for a call, with all its attempts */
    GHashTable *calls;      /* by id */
    uint64_t last_id;
    uv_timer_t ticker;
    kvsched_selector *selector;
} client;

typedef struct call call;

/* `pairs`, an "a(ss)", is NULL if the time ran out; a put may then have happened or not. A scan
 * goes on from `next_key`, unless that is empty. */
typedef void (*call_done)(const call *ended, GVariant *pairs, const char *next_key);

/* The caller sets the first group of fields. At most one attempt of a call is outstanding. */
struct call {
    request_op op;
    char *key, *argument; /* a put's value, a scan's end, or ""; the client frees both */
    uint32_t limit;       /* of a scan */
    call_done done;
    void *data;

    uint64_t id, started_ns;
    uint64_t due_ns;     /* when to send it, or to give up on the node that it was sent to */
    connection *sent_on; /* NULL between attempts */
    uint64_t node;       /* of the latest attempt */
    kvsched_ticket ticket;
};

void client_start(client *self, uint16_t manager_port, uint64_t timeout_ns);
void client_call(client *self, call spec);

/* These run the loop until the calls have ended. A scan exits if one of its calls fails. */
void client_wait(client *self);
void client_scan(client *self, const char *start, const char *end,
                 void (*each)(void *data, const char *key, const char *value), void *data);

#endif
