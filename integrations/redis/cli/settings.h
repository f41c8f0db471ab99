/* The command line. */
#ifndef REDIS_CLI_SETTINGS_H
#define REDIS_CLI_SETTINGS_H

#include <libkvsched.h>

#include "topology/cluster.h"

typedef struct settings {
    kvsched_options base;
    bool monitor, apply, replace, askpass, auth_warning;
    double tolerance, min_ops;
    uint64_t interval_ns, monitor_ns, rounds;
    uint64_t max_moves, max_bytes, max_key_bytes, rate_bytes;
    const char *balance, *weight, *drain, *leave, *save_cluster, *format;
    login login;

    address seed;
    bool balanced[DIMENSIONS];
    char *owned[4]; /* the password, and the lists joined from repeated flags */
} settings;

/* Returns CLI_CONTINUE, or the exit status after --help or a mistake. Wipes a password from
 * `argv`, where other users could read it. */
int settings_read(settings *s, int argc, char **argv);
void settings_free(settings *s);

#endif
