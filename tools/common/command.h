/* A command is one file, tools/kvsched/command_NAME.c, that defines
 * `const cli_command NAME_command`. */
#ifndef TOOLS_COMMON_COMMAND_H
#define TOOLS_COMMON_COMMAND_H

typedef struct cli_command {
    const char *name;     /* one or two words: "plan", "sim iops" */
    const char *operands; /* for the usage line: "FILE..." */
    const char *summary;
    /* Gets the words that follow the name, and returns the exit status. */
    int (*run)(int argc, char **argv);
} cli_command;

#endif
