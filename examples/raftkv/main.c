/* raftkv: a toy store with one Raft group for each range of keys, scheduled by libkvsched.
 * docs/raftkv.md is its guide; the calls into the library are in each role's sched.c. */
#include <locale.h>
#include <signal.h>
#include <stdlib.h>

#include "client/cli.h"
#include "common/process.h"
#include "demo/demo.h"
#include "manager/server.h"
#include "node/server.h"

/* Each gets the arguments from its own name on, and returns the exit status. */
static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"demo", demo_command, "Start a cluster, skew its load, and watch it being balanced"},
    {"manager", manager_command, "Run the manager"},
    {"node", node_command, "Run a node"},
    {"get", get_command, "Print a key's value"},
    {"put", put_command, "Set a key's value"},
    {"scan", scan_command, "Print the keys and values in a range"},
    {"status", status_command, "Print the regions, and what the manager is doing"},
};

static void print_usage(FILE *stream)
{
    fputs("Usage: raftkv COMMAND [--help]\n\n", stream);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        fprintf(stream, "  %-8s %s\n", commands[i].name, commands[i].summary);
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    setlocale(LC_CTYPE, "");
    setvbuf(stdout, NULL, _IOLBF, 0);
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        if (!g_str_equal(name, commands[i].name))
            continue;
        g_autofree char *program = g_strconcat("raftkv ", name, NULL);
        g_set_prgname(program);
        int status = commands[i].run(argc - 1, argv + 1);
        if (fflush(stdout) || ferror(stdout))
            die("can't write the output");
        return status;
    }
    bool asked = g_str_equal(name, "--help") || g_str_equal(name, "-h");
    if (*name && !asked)
        fprintf(stderr, "raftkv: there is no command \"%s\"\n", name);
    print_usage(asked ? stdout : stderr);
    return asked ? EXIT_SUCCESS : EXIT_USAGE;
}
