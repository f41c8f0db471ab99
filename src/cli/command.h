/* A command is one file, src/cli/command_NAME.c, that defines `const cli_command NAME_command`. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

typedef struct cli_command {
    const char *name;     /* one or two words: "plan", "sim iops" */
    const char *operands; /* for the usage line: "FILE..." */
    const char *summary;
    /* Gets the words that follow the name, and returns the exit status. */
    int (*run)(int argc, char **argv);
} cli_command;

#endif
