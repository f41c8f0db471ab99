/* Messages over loopback TCP. One that is malformed, too long, or not expected closes its
 * connection, and never reaches a handler. */
#ifndef RAFTKV_COMMON_CONNECTION_H
#define RAFTKV_COMMON_CONNECTION_H

#include "common/messages.h"
#include "common/process.h"

typedef struct connection connection;

typedef struct handler_table {
    /* A handler returns false to close the connection. */
    bool (*on[MESSAGE_KINDS])(void *context, connection *from, GVariant *body);
    void *context;
} handler_table;

/* Returns the port, which is a free one if `port` is 0. */
uint16_t connection_listen(uv_tcp_t *listener, uint16_t port, handler_table *handlers);

/* Keeps `*slot`, at first NULL, connected to `port`. Returns true if it has just started a new
 * connection. */
bool connection_ensure(connection **slot, uint16_t port, const handler_table *handlers);

bool connection_is_open(const connection *self);

/* The arguments are as for g_variant_new(). Does nothing on a connection that isn't open. */
void connection_send(connection *self, message_kind kind, const char *format, ...);

/* Code that keeps a connection after its handler returns must take a reference. Passing NULL to
 * connection_unref() does nothing. */
connection *connection_ref(connection *self);
void connection_unref(connection *self);

#endif
