/* A server's folder. Its file `identity` gives the format of all that is in it, says whose it is,
 * and keeps a few numbers. */
#ifndef RAFTKV_COMMON_DATA_DIR_H
#define RAFTKV_COMMON_DATA_DIR_H

#include "common/process.h"

enum {
    FORMAT_VERSION = 1
};

typedef struct folder {
    const char *path;
    int descriptor;
    char *identity_path;
    GKeyFile *identity;
} folder;

/* Makes it if need be, and locks it. Dies if it is in use, another's, or of another format. */
void folder_open(folder *self, const char *path, const char *owner);

uint64_t folder_get(const folder *self, const char *name, uint64_t otherwise);

/* Returns when the number is on the disk. */
void folder_set(folder *self, const char *name, uint64_t value);

#endif
