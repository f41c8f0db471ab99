/* A server's folder. Its file `identity` gives the format of all that is in it, says whose it is,
 * and keeps a few numbers. */
#ifndef RAFTKV_COMMON_DATA_DIR_H
#define RAFTKV_COMMON_DATA_DIR_H

#include "common/process.h"

enum {
    FORMAT_VERSION = 1
};

typedef struct data_dir {
    const char *path;
    int descriptor;
    char *identity_path;
    GKeyFile *identity;
} data_dir;

/* Makes it if need be, and locks it. Dies if it is in use, another's, or of another format. */
void data_dir_open(data_dir *self, const char *path, const char *owner);

uint64_t data_dir_get(const data_dir *self, const char *name, uint64_t fallback);

/* Returns when the number is on the disk. */
void data_dir_set(data_dir *self, const char *name, uint64_t value);

#endif
