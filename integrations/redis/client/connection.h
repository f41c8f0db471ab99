/* A connection to one node. It opens when first used, and every call has a time-out. */
#ifndef REDIS_CLIENT_CONNECTION_H
#define REDIS_CLIENT_CONNECTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/address.h"

/* hiredis's headers have flexible arrays and loose conversions. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
#pragma GCC diagnostic ignored "-Wpedantic"
#include <hiredis/hiredis.h>
#pragma GCC diagnostic pop

/* How to connect to any node of the cluster. A user always comes with a password. */
typedef struct login {
    const char *user, *password; /* each may be NULL */
    uint64_t timeout_ns;
} login;

/* Set `address` and `login`, and zero the rest. A closed connection has neither a context nor a
 * reply, and the next command opens it again. */
typedef struct connection {
    address address;
    const login *login;
    redisContext *context;
    redisReply *reply; /* the last one read, which the next read frees */
} connection;

void connection_close(connection *conn);

/* Queue a command, in hiredis's format or as separate arguments. */
bool connection_send(connection *conn, const char *format, ...);
bool connection_send_argv(connection *conn, size_t count, const char **words, const size_t *sizes);

/* The next reply, which may be an error. NULL if the connection failed. */
const redisReply *connection_read(connection *conn, const char *command);

/* The next reply if it is of `type`. Otherwise the connection is closed, because pipelined replies
 * may still be on their way. */
const redisReply *connection_expect(connection *conn, int type, const char *command);

/* Sends one command and expects its reply. */
const redisReply *connection_call(connection *conn, int type, const char *format, ...);

/* Records the last reply as the cause of a failure, closes, and returns false. */
bool connection_fail_with_reply(connection *conn, const char *command);

/* Gives the last reply to the caller, who frees it with freeReplyObject(). */
redisReply *connection_take_reply(connection *conn);

/* Whether the reply is an error whose message contains `part`. */
bool reply_is_error(const redisReply *reply, const char *part);

#endif
