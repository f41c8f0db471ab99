#include <libkvsched.h>
#include <stdio.h>
#include <string.h>

#include "common/arguments.h"
#include "common/command.h"
#include "common/terminal.h"

/* The Makefile defines COMMANDS from the names of the command files. */
#define COMMAND(name) extern const cli_command name##_command;
COMMANDS
#undef COMMAND
#define COMMAND(name) &name##_command,
static const cli_command *const commands[] = {COMMANDS NULL};

static void print_usage(FILE *out)
{
    fputs("Usage: kvsched COMMAND [OPTION...]\n\nScheduling for key-value stores.\n\n", out);
    for (const cli_command *const *command = commands; *command; command++)
        fprintf(out, "  %-13s %s\n", (*command)->name, (*command)->summary);
    fputs("\n'kvsched COMMAND --help' lists a command's options, and 'kvsched --version' gives "
          "the version.\n",
          out);
}

/* How many of the leading words spell `name`; 0 if they don't. */
static int match_words(const char *name, int argc, char **argv)
{
    for (int words = 0; words < argc; words++) {
        size_t length = strcspn(name, " ");
        if (strlen(argv[words]) != length || strncmp(name, argv[words], length) != 0)
            break;
        if (!name[length])
            return words + 1;
        name += length + 1;
    }
    return 0;
}

static int dispatch(int argc, char **argv)
{
    for (const cli_command *const *command = commands; *command; command++) {
        int words = match_words((*command)->name, argc, argv);
        if (words)
            return (*command)->run(argc - words, argv + words);
    }
    if (argc && !strcmp(argv[0], "--version")) {
        printf("kvsched %s\n", kvsched_version());
        return 0;
    }
    if (argc && (cli_is_help(argv[argc - 1]) || !strcmp(argv[0], "help"))) {
        print_usage(stdout);
        return 0;
    }
    if (argc)
        cli_error("unknown command \"%s\"", argv[0]);
    print_usage(stderr);
    return CLI_MISUSE;
}

int main(int argc, char **argv)
{
    return cli_finish(dispatch(argc - 1, argv + 1));
}
