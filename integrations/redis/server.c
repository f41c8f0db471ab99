#include "server.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "failure.h"

bool address_parse(address *out, const char *text, size_t length, const char *fallback)
{
    size_t digits_at = length;
    while (digits_at && text[digits_at - 1] >= '0' && text[digits_at - 1] <= '9')
        digits_at--;
    if (!digits_at || text[digits_at - 1] != ':' || digits_at == length || length - digits_at > 5 ||
        digits_at > sizeof out->host)
        return false;
    int port = 0, host_length = (int)digits_at - 1;
    for (size_t i = digits_at; i < length; i++)
        port = 10 * port + text[i] - '0';
    if (host_length >= 2 && text[0] == '[' && text[host_length - 1] == ']')
        text++, host_length -= 2;
    char host[sizeof out->host];
    snprintf(host, sizeof host, "%.*s", host_length ? host_length : (int)sizeof host - 1,
             host_length ? text : fallback);
    cli_make_printable(host);
    memcpy(out->host, host, sizeof host);
    out->port = port;
    snprintf(out->text, sizeof out->text, strchr(host, ':') ? "[%s]:%d" : "%s:%d", host, port);
    return port <= 65535;
}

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

const char *info_field(const char *info, const char *name)
{
    size_t length = strlen(name);
    for (const char *at = info; (at = strstr(at, name)); at++)
        if ((at == info || at[-1] == '\n') && at[length] == ':')
            return at + length + 1;
    return NULL;
}

uint64_t info_number(const char *info, const char *name)
{
    const char *field = info_field(info, name);
    return field ? strtoull(field, NULL, 10) : 0;
}
