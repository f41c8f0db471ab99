#include "demo/servers.h"

#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/process.h"
#include "demo/view.h"

/* Long enough for an election, and for the manager to see that a node is down. */
#define DOWNTIME_NS (4 * SECOND)

static struct {
    char *data_dir;
    const char *policy;
    bool one_is_slow, kill_manager;
    unsigned manager_port, planned_crashes, crashes;
    GPid pids[NODES + 1]; /* the manager's first; 0 while down */
    uint64_t restart_ns[NODES + 1];
} servers;

/* Ctrl-C is for the demo, which then ends its children; if it is killed, the kernel does. */
static void set_up_child(void *unused)
{
    (void)unused;
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static char **command_for(int server)
{
    char program[PATH_MAX];
    size_t size = sizeof program;
    if (uv_exepath(program, &size))
        die("can't find this program's own file");
    int iops = servers.one_is_slow && server == SLOW_NODE ? SLOW_IOPS : NORMAL_IOPS;
    g_autofree char *lines =
        server
            ? g_strdup_printf("%s\nnode\n--id=%d\n--dir=node-%d\n--manager=%u\n--iops=%d\n"
                              "--faults=.",
                              program, server, server, servers.manager_port, iops)
            : g_strdup_printf("%s\nmanager\n--dir=manager\n--policy=%s", program, servers.policy);
    return g_strsplit(lines, "\n", -1);
}

/* `output` receives a pipe from the server, unless NULL. */
static void spawn(int server, int *output)
{
    g_auto(GStrv) command = command_for(server);
    GError *error = NULL;
    GSpawnFlags flags = G_SPAWN_DO_NOT_REAP_CHILD | (output ? 0 : G_SPAWN_STDOUT_TO_DEV_NULL);
    if (!g_spawn_async_with_pipes(servers.data_dir, command, NULL, flags, set_up_child, NULL,
                                  &servers.pids[server], NULL, output, NULL, &error))
        die("%s", error->message);
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
    (void)info, (void)type, (void)walk;
    return remove(path);
}

static void clean_up(void)
{
    for (int server = 0; server <= NODES; server++)
        if (servers.pids[server] && !kill(servers.pids[server], SIGKILL))
            waitpid(servers.pids[server], NULL, 0);
    if (nftw(servers.data_dir, remove_entry, 4, FTW_DEPTH | FTW_PHYS))
        log_error("can't remove %s", servers.data_dir);
}

uint16_t servers_start(const char *policy, bool one_is_slow)
{
    GError *error = NULL;
    servers.policy = policy;
    servers.one_is_slow = one_is_slow;
    if (!(servers.data_dir = g_dir_make_tmp("raftkv-XXXXXX", &error)))
        die("can't make a temporary folder: %s", error->message);
    atexit(clean_up);

    int output;
    char line[64] = "";
    spawn(0, &output);
    const char *port = read(output, line, sizeof line - 1) > 0 ? g_strrstr(line, ":") : NULL;
    close(output);
    if (!port)
        die("the manager did not start");
    servers.manager_port = (unsigned)g_ascii_strtoull(port + 1, NULL, 10);
    for (int server = 1; server <= NODES; server++)
        spawn(server, NULL);
    return (uint16_t)servers.manager_port;
}

void servers_plan_crash(const char *step)
{
    g_autofree char *path = g_build_filename(servers.data_dir, step, NULL);
    servers.planned_crashes++;
    if (g_str_equal(step, "manager"))
        servers.kill_manager = true;
    else if (!g_file_set_contents(path, "", 0, NULL))
        die("can't write %s", path);
}

void servers_kill_manager_if_planned(void)
{
    if (servers.kill_manager && servers.pids[0])
        kill(servers.pids[0], SIGKILL);
    servers.kill_manager = false;
}

static void on_crash(int server, int status)
{
    g_autofree char *name = server ? g_strdup_printf("node %d", server) : g_strdup("the manager");
    servers.pids[server] = 0;
    if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL ||
        ++servers.crashes > servers.planned_crashes)
        die("%s ended unexpectedly", name);
    view_note("%s is killed, and will be restarted", name);
    servers.restart_ns[server] = uv_hrtime() + DOWNTIME_NS;
}

bool servers_supervise(void)
{
    bool all_up = true;
    for (int server = 0, status; server <= NODES; server++) {
        if (servers.pids[server] && waitpid(servers.pids[server], &status, WNOHANG) > 0)
            on_crash(server, status);
        if (!servers.pids[server] && uv_hrtime() > servers.restart_ns[server])
            spawn(server, NULL);
        all_up &= servers.pids[server] != 0;
    }
    return all_up;
}

unsigned servers_crashes(void)
{
    return servers.crashes;
}
