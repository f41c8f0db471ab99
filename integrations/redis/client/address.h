/* A node's host and port. */
#ifndef REDIS_CLIENT_ADDRESS_H
#define REDIS_CLIENT_ADDRESS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct address {
    char host[256];
    int port;
    char text[272];
} address;

/* Reads HOST:PORT, where an IPv6 host may be in brackets. An empty host becomes `fallback`. */
bool address_parse(address *out, const char *text, size_t length, const char *fallback);

#endif
