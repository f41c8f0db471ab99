#include "client/address.h"

#include <stdio.h>
#include <string.h>

#include "common/terminal.h"

enum {
    MAX_PORT = 65535,
    MAX_PORT_DIGITS = 5
};

bool address_parse(address *out, const char *text, size_t length, const char *fallback)
{
    size_t digits_at = length;
    while (digits_at && text[digits_at - 1] >= '0' && text[digits_at - 1] <= '9')
        digits_at--;
    if (!digits_at || text[digits_at - 1] != ':' || digits_at == length ||
        length - digits_at > MAX_PORT_DIGITS || digits_at > sizeof out->host)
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
    return port <= MAX_PORT;
}
