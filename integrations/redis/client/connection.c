#include "client/connection.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "util/error.h"

void server_close(server *s)
{
    freeReplyObject(server_take(s));
    if (s->context)
        redisFree(s->context);
    s->context = NULL;
}

static bool lose_connection(server *s, const char *doing)
{
    if (s->context && s->context->err == REDIS_ERR_IO && errno == EAGAIN)
        failure_set("%s: %s: no reply within the --timeout of %g s", s->address.text, doing,
                    (double)s->login->timeout_ns / 1e9);
    else
        failure_set("%s: %s: %s", s->address.text, doing,
                    s->context ? s->context->errstr : "out of memory");
    server_close(s);
    return false;
}

static bool authenticate(server *s)
{
    const login *l = s->login;
    int status = l->user ? redisAppendCommand(s->context, "AUTH %s %s", l->user, l->password)
                         : redisAppendCommand(s->context, "AUTH %s", l->password);
    return status == REDIS_OK ? server_expect(s, REDIS_REPLY_STATUS, "AUTH") != NULL
                              : lose_connection(s, "AUTH");
}

static bool open_if_closed(server *s)
{
    uint64_t timeout_us = s->login->timeout_ns / 1000;
    struct timeval timeout = {(time_t)(timeout_us / 1000000), (suseconds_t)(timeout_us % 1000000)};
    if (s->context)
        return true;
    s->context = redisConnectWithTimeout(s->address.host, s->address.port, timeout);
    if (!s->context || s->context->err || redisSetTimeout(s->context, timeout) != REDIS_OK)
        return lose_connection(s, "can't connect");
    return !s->login->password || authenticate(s);
}

static bool send_formatted(server *s, const char *format, va_list arguments)
{
    return open_if_closed(s) && (redisvAppendCommand(s->context, format, arguments) == REDIS_OK ||
                                 lose_connection(s, "sending"));
}

bool server_send(server *s, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool sent = send_formatted(s, format, arguments);
    va_end(arguments);
    return sent;
}

bool server_send_words(server *s, size_t count, const char **words, const size_t *sizes)
{
    return open_if_closed(s) &&
           (redisAppendCommandArgv(s->context, (int)count, words, sizes) == REDIS_OK ||
            lose_connection(s, "sending"));
}

const redisReply *server_read(server *s, const char *command)
{
    void *reply = NULL;
    freeReplyObject(server_take(s));
    if (redisGetReply(s->context, &reply) != REDIS_OK)
        lose_connection(s, command);
    return s->reply = reply;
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

bool server_reject(server *s, const char *command)
{
    if (s->reply->type != REDIS_REPLY_ERROR) {
        failure_set("%s: %s: the reply has an unknown form", s->address.text, command);
    } else if (reply_is_error(s->reply, "NOAUTH")) {
        failure_set("%s wants a password: set REDISCLI_AUTH, or give --askpass or -a",
                    s->address.text);
    } else {
        hide_password(s->reply->str, s->login->password);
        failure_set("%s: %s: %s", s->address.text, command, s->reply->str);
    }
    server_close(s);
    return false;
}

const redisReply *server_expect(server *s, int type, const char *command)
{
    const redisReply *reply = server_read(s, command);
    return !reply || reply->type == type || server_reject(s, command) ? reply : NULL;
}

const redisReply *server_ask(server *s, int type, const char *format, ...)
{
    char command[48];
    const char *operands = strstr(format, " %");
    snprintf(command, sizeof command, "%.*s",
             (int)(operands ? (size_t)(operands - format) : strlen(format)), format);
    va_list arguments;
    va_start(arguments, format);
    bool sent = send_formatted(s, format, arguments);
    va_end(arguments);
    return sent ? server_expect(s, type, command) : NULL;
}

redisReply *server_take(server *s)
{
    redisReply *reply = s->reply;
    s->reply = NULL;
    return reply;
}

bool reply_is_error(const redisReply *reply, const char *part)
{
    return reply->type == REDIS_REPLY_ERROR && strstr(reply->str, part);
}
