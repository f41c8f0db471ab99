/* Parses the command line. */
#ifndef REDIS_CLI_SETTINGS_H
#define REDIS_CLI_SETTINGS_H

#include <libkvsched.h>

#include "topology/cluster.h"

/* The allocated strings: the password, and the lists joined from repeated flags. */
enum {
    OWNED_PASSWORD,
    OWNED_WEIGHT,
    OWNED_DRAIN,
    OWNED_LEAVE,
    OWNED_STRINGS
};

/* The table in settings.c describes each flag. A limit of UINT64_MAX means "unlimited". */
typedef struct settings {
    kvsched_options base;
    bool monitor, apply, replace, askpass, auth_warning;
    double tolerance, min_ops;
    uint64_t interval_ns, monitor_ns, rounds;
    uint64_t max_moves, max_bytes, max_key_bytes, rate_bytes;
    const char *balance, *weight, *drain, *leave, *save_cluster, *format;
    login login;

    address seed;
    bool balanced[DIMENSIONS]; /* parsed from `balance`; at least one is set */
    char *owned[OWNED_STRINGS];
} settings;

/* Returns CLI_CONTINUE, or the exit status after --help or a mistake. Wipes a password from
 * `argv`, where other users could read it. */
int settings_read(settings *s, int argc, char **argv);
void settings_free(settings *s);

#endif
