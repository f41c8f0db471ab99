/* Command lines, read into option tables: the option `max_moves` is the flag `--max-moves`. */
#ifndef TOOLS_COMMON_ARGUMENTS_H
#define TOOLS_COMMON_ARGUMENTS_H

#include <libkvsched.h>

#include "common/command.h"

/* Defines the `choice` function of an option from a list of names. */
#define CLI_CHOICES(function, ...)                              \
    static const char *function(size_t index)                   \
    {                                                           \
        static const char *const names[] = {__VA_ARGS__, NULL}; \
        return names[index];                                    \
    }

enum {
    CLI_MISUSE = 2,   /* the conventional exit status for a wrong command line */
    CLI_CONTINUE = -1 /* no exit status: the command should run */
};

bool cli_is_help(const char *word);

/* Gives each flag to the first of `tables` (ended by NULL) that has it, and leaves only the
 * operands in `argv` and `*argc`. Takes `--NAME VALUE`, `--NAME=VALUE`, and for booleans `--NAME`
 * and `--no-NAME`. Returns CLI_CONTINUE, or the exit status after --help, --version or a mistake.
 */
int cli_parse(const cli_command *command, kvsched_options *const *tables, int *argc, char **argv);

#endif
