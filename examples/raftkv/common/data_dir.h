/* A server's data directory. Its file `identity` gives the directory's format and owner, and stores
 * a few named numbers. */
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

/* Creates the directory if need be, and locks it. Exits if it is in use, or has another owner or
 * format. */
void data_dir_open(data_dir *self, const char *path, const char *owner);

uint64_t data_dir_get(const data_dir *self, const char *name, uint64_t fallback);

/* Returns when the number is on the disk. */
void data_dir_set(data_dir *self, const char *name, uint64_t value);

#endif
