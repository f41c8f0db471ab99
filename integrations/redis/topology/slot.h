/* Hash slots, and the slot of a key, as the Redis Cluster specification defines them. */
#ifndef REDIS_TOPOLOGY_SLOT_H
#define REDIS_TOPOLOGY_SLOT_H

#include <stddef.h>

enum {
    SLOT_COUNT = 16384
};

/* A key may contain any byte, including zero. */
typedef struct key_name {
    char *bytes;
    size_t size;
} key_name;

unsigned slot_of_key(key_name key);

#endif
