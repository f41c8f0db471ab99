/* The commands that clients use: where each has its key, and what it costs. */
#ifndef REDIS_MEASURE_COMMANDS_H
#define REDIS_MEASURE_COMMANDS_H

#include "client/connection.h"

enum {
    COMMAND_NAME_SIZE = 48 /* an arbitrary bound, above any built-in "command|subcommand" */
};

/* Where a command has its first key. The command's name is word 0. */
typedef enum key_spec {
    NO_KEY,
    KEY_AT,           /* the word at `position` */
    KEY_AFTER_COUNT,  /* the word at `position` counts the keys that follow */
    KEY_AFTER_STREAMS /* the word after STREAMS */
} key_spec;

typedef struct command {
    char name[COMMAND_NAME_SIZE]; /* "get", "xgroup|create" */
    key_spec key_spec;
    unsigned position;
    bool returns_value;     /* its reply grows with the key */
    double calls, total_us; /* summed over the primaries; `calls` is at least 1 */
} command;

/* The names are distinct, and sorted once commands_describe() has succeeded. */
typedef struct command_table {
    command *commands;
    size_t count;
} command_table;

/* Adds the calls in one node's INFO commandstats. */
void commands_add(command_table *table, const char *info);

/* Asks where the keys are. Call it once, after commands_add() and before the rest. */
bool commands_describe(command_table *table, connection *conn);

const command *commands_find(const command_table *table, const char *name);

/* The CPU time of one call. It is the whole cluster's mean, so that a slot is expected to cost on
 * its target what it cost on its source. */
double command_cost_us(const command *c);

/* The CPU time of the commands with keys that a node ran between two INFOs. */
double commands_cost_between(const command_table *table, const char *earlier, const char *later);

#endif
