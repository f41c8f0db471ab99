/* A node's host and port. */
#ifndef REDIS_CLIENT_ADDRESS_H
#define REDIS_CLIENT_ADDRESS_H

#include <stdbool.h>
#include <stddef.h>

enum {
    HOST_SIZE = 256 /* a DNS name has at most 255 bytes */
};

typedef struct address {
    char host[HOST_SIZE]; /* printable, and without brackets */
    int port;
    char text[HOST_SIZE + 16]; /* HOST:PORT, or [HOST]:PORT for IPv6 */
} address;

/* Reads HOST:PORT, where an IPv6 host may be in brackets. An empty host becomes `fallback`. */
bool address_parse(address *out, const char *text, size_t length, const char *fallback);

#endif
