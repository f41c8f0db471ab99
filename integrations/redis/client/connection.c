#include "client/connection.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "util/clock.h"
#include "util/error.h"

enum {
    SECOND_US = 1000000,
    COMMAND_LABEL_SIZE = 48 /* room for the longest command that an error message names */
};

void connection_close(connection *conn)
{
    freeReplyObject(connection_take_reply(conn));
    if (conn->context)
        redisFree(conn->context);
    conn->context = NULL;
}

static bool fail_and_close(connection *conn, const char *operation)
{
    if (conn->context && conn->context->err == REDIS_ERR_IO && errno == EAGAIN)
        error_set("%s: %s: no reply within the --timeout of %g s", conn->address.text, operation,
                  (double)conn->login->timeout_ns / SECOND_NS);
    else
        error_set("%s: %s: %s", conn->address.text, operation,
                  conn->context ? conn->context->errstr : "out of memory");
    connection_close(conn);
    return false;
}

static bool authenticate(connection *conn)
{
    const login *l = conn->login;
    int status = l->user ? redisAppendCommand(conn->context, "AUTH %s %s", l->user, l->password)
                         : redisAppendCommand(conn->context, "AUTH %s", l->password);
    return status == REDIS_OK ? connection_expect(conn, REDIS_REPLY_STATUS, "AUTH") != NULL
                              : fail_and_close(conn, "AUTH");
}

static bool open_if_closed(connection *conn)
{
    uint64_t timeout_us = conn->login->timeout_ns / MICROSECOND_NS;
    struct timeval timeout = {(time_t)(timeout_us / SECOND_US),
                              (suseconds_t)(timeout_us % SECOND_US)};
    if (conn->context)
        return true;
    conn->context = redisConnectWithTimeout(conn->address.host, conn->address.port, timeout);
    if (!conn->context || conn->context->err || redisSetTimeout(conn->context, timeout) != REDIS_OK)
        return fail_and_close(conn, "can't connect");
    return !conn->login->password || authenticate(conn);
}

static bool send_formatted(connection *conn, const char *format, va_list arguments)
{
    return open_if_closed(conn) &&
           (redisvAppendCommand(conn->context, format, arguments) == REDIS_OK ||
            fail_and_close(conn, "sending"));
}

bool connection_send(connection *conn, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool sent = send_formatted(conn, format, arguments);
    va_end(arguments);
    return sent;
}

bool connection_send_argv(connection *conn, size_t count, const char **words, const size_t *sizes)
{
    return open_if_closed(conn) &&
           (redisAppendCommandArgv(conn->context, (int)count, words, sizes) == REDIS_OK ||
            fail_and_close(conn, "sending"));
}

const redisReply *connection_read(connection *conn, const char *command)
{
    void *reply = NULL;
    freeReplyObject(connection_take_reply(conn));
    if (redisGetReply(conn->context, &reply) != REDIS_OK)
        fail_and_close(conn, command);
    return conn->reply = reply;
}

/* A server echoes the arguments of a command that it doesn't know, and a proxy may echo any. */
static void hide_password(char *message, const char *password)
{
    char *echo = strstr(message, ", with args");
    if (echo)
        *echo = '\0';
    echo = password ? strstr(message, password) : NULL;
    if (echo)
        *echo = '\0';
}

bool connection_fail_with_reply(connection *conn, const char *command)
{
    if (conn->reply->type != REDIS_REPLY_ERROR) {
        error_set("%s: %s: the reply has an unknown form", conn->address.text, command);
    } else if (reply_is_error(conn->reply, "NOAUTH")) {
        error_set("%s wants a password: set REDISCLI_AUTH, or give --askpass or -a",
                  conn->address.text);
    } else {
        hide_password(conn->reply->str, conn->login->password);
        error_set("%s: %s: %s", conn->address.text, command, conn->reply->str);
    }
    connection_close(conn);
    return false;
}

const redisReply *connection_expect(connection *conn, int type, const char *command)
{
    const redisReply *reply = connection_read(conn, command);
    return !reply || reply->type == type || connection_fail_with_reply(conn, command) ? reply
                                                                                      : NULL;
}

const redisReply *connection_call(connection *conn, int type, const char *format, ...)
{
    char command[COMMAND_LABEL_SIZE];
    const char *operands = strstr(format, " %");
    snprintf(command, sizeof command, "%.*s",
             (int)(operands ? (size_t)(operands - format) : strlen(format)), format);
    va_list arguments;
    va_start(arguments, format);
    bool sent = send_formatted(conn, format, arguments);
    va_end(arguments);
    return sent ? connection_expect(conn, type, command) : NULL;
}

redisReply *connection_take_reply(connection *conn)
{
    redisReply *reply = conn->reply;
    conn->reply = NULL;
    return reply;
}

bool reply_is_error(const redisReply *reply, const char *part)
{
    return reply->type == REDIS_REPLY_ERROR && strstr(reply->str, part);
}
