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

/* The flags that a command line gave, each once. */
typedef struct cli_given_flags {
    const kvsched_option *options[128]; /* several times what any command has */
    size_t count;
} cli_given_flags;

/* The same, for a command that must tell a flag from its default. */
int cli_parse_and_list(const cli_command *command, kvsched_options *const *tables, int *argc,
                       char **argv, cli_given_flags *given);

/* `name` is the option's, such as "max_moves". */
bool cli_was_given(const cli_given_flags *given, const char *name);

#endif
