#include "demo/demo.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "client/client.h"
#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/process.h"
#include "demo/metrics.h"
#include "demo/servers.h"
#include "demo/view.h"
#include "demo/workload.h"

/* All three are arbitrary. */
#define MAX_BALANCING_NS (180 * SECOND)
#define POLL_NS (SECOND / 2)
#define CALL_TIMEOUT_NS (60 * SECOND)

enum {
    BAR_POLLS = 4,         /* over which the live bars are averaged */
    EXIT_SIGNAL_BASE = 128 /* as a shell reports a signal */
};

/* How long to measure before and after, and how long the manager must have had no work. The default
 * `quiet` is long enough for the manager to trust its averages. */
typedef struct phase_seconds {
    unsigned before, quiet, after;
} phase_seconds;

static const phase_seconds default_phases = {5, 12, 10}, brief_phases = {2, 4, 3};

static struct {
    client client;
    workload workload;
    summary result;
    usage usages[BAR_POLLS + 1][NODES]; /* the newest first */
    char activity[256];
    unsigned quiet_seconds;
    bool paused;
} demo;

/* ---- Messages from the cluster ---- */

static bool on_usage(void *context, connection *node, GVariant *body)
{
    uint64_t id;
    usage given;
    (void)context, (void)node;
    g_variant_get(body, "(tttttt)", &id, &given.time_ns, &given.requests, &given.bytes,
                  &given.leaders, &given.replicas);
    if (id < 1 || id > NODES)
        return false;
    demo.usages[0][id - 1] = given;
    return true;
}

static bool on_status(void *context, connection *manager, GVariant *body)
{
    uint32_t activity;
    const char *message;
    (void)context, (void)manager;
    g_variant_get(body, "(u&s)", &activity, &message);
    g_strlcpy(demo.activity, message, sizeof demo.activity);
    if (activity == KVSCHED_ACTIVITY_BALANCED || activity == KVSCHED_ACTIVITY_BLOCKED ||
        activity == KVSCHED_ACTIVITY_WITHIN_NOISE)
        demo.quiet_seconds++;
    else if (activity != KVSCHED_ACTIVITY_SWINGING) /* as it does when the machine stalls */
        demo.quiet_seconds = 0;
    return true;
}

static bool on_event(void *context, connection *manager, GVariant *body)
{
    uint32_t kind;
    gboolean done;
    const char *text;
    (void)context, (void)manager;
    g_variant_get(body, "(ub&s)", &kind, &done, &text);
    if (kind > KVSCHED_ORDER_SPLIT)
        return false;
    demo.quiet_seconds = 0;
    if (done) {
        demo.result.actions[kind]++;
        demo.result.actions_after_crashes += servers_crashes() > 0;
        return true;
    }
    view_note("%s", text);
    servers_kill_manager_if_planned();
    return true;
}

static void poll_cluster(uv_timer_t *timer)
{
    (void)timer;
    if (!servers_supervise())
        demo.quiet_seconds = demo.result.actions_after_crashes = 0;
    measurement now = metrics_loads(demo.usages[BAR_POLLS], demo.usages[0]);
    view_loads(&now, demo.activity);
    memmove(demo.usages[1], demo.usages[0], BAR_POLLS * sizeof *demo.usages);
    for (uint64_t id = 1; id <= NODES; id++)
        connection_send(cluster_map_node(&demo.client.map, id), MESSAGE_ASK_USAGE, "()");
    connection_send(cluster_map_manager(&demo.client.map), MESSAGE_PAUSE, "b", demo.paused);
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)handle;
    exit(EXIT_SIGNAL_BASE + number);
}

/* ---- The scenario ---- */

static void run_for(uint64_t duration_ns)
{
    for (uint64_t end_ns = uv_hrtime() + duration_ns; uv_hrtime() < end_ns;)
        uv_run(uv_default_loop(), UV_RUN_ONCE);
}

static measurement measure(uint64_t duration_ns)
{
    usage start[NODES];
    memcpy(start, demo.usages[0], sizeof start);
    g_array_set_size(demo.workload.put_ms, 0);
    g_array_set_size(demo.workload.get_ms, 0);
    run_for(duration_ns);
    measurement result = metrics_loads(start, demo.usages[0]);
    result.puts = metrics_latency(demo.workload.put_ms);
    result.gets = metrics_latency(demo.workload.get_ms);
    return result;
}

static void run_scenario(uint32_t seed, phase_seconds seconds)
{
    summary *result = &demo.result;
    workload_start(&demo.workload, &demo.client, seed);
    view_note("measuring a skewed load, with the manager paused");
    run_for(2 * POLL_NS);
    result->before = measure(seconds.before * SECOND);

    view_note("the imbalance is %.2f; the manager may act", result->before.imbalance);
    demo.paused = false;
    demo.quiet_seconds = 0;
    for (uint64_t end_ns = uv_hrtime() + MAX_BALANCING_NS;
         demo.quiet_seconds < seconds.quiet && uv_hrtime() < end_ns;)
        uv_run(uv_default_loop(), UV_RUN_ONCE);
    result->settled = demo.quiet_seconds >= seconds.quiet;

    view_note("%s: %s; measuring again", result->settled ? "settled" : "out of time",
              demo.activity);
    result->after = measure(seconds.after * SECOND);
    view_note("reading every write back");
    workload_finish(&demo.workload, result);
    result->crashes = servers_crashes();
    view_summary(result);
}

static void start_polling(uint16_t manager_port)
{
    static uv_timer_t poller;
    demo.paused = true;
    client_start(&demo.client, manager_port, CALL_TIMEOUT_NS);
    demo.client.handlers.on[MESSAGE_USAGE] = on_usage;
    demo.client.handlers.on[MESSAGE_STATUS] = on_status;
    demo.client.handlers.on[MESSAGE_EVENT] = on_event;
    repeat_every(&poller, POLL_NS, poll_cluster, NULL);
}

static void exit_on_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    static uv_signal_t handles[G_N_ELEMENTS(numbers)];
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        uv_signal_init(uv_default_loop(), &handles[i]);
        uv_signal_start(&handles[i], on_signal, numbers[i]);
    }
}

int demo_command(int argc, char **argv)
{
    static const char *const steps[] = {"split", "move", "join", "manager", NULL};
    static const char *policy = "least-move", *format = "text", **kills;
    int seed = 1;
    gboolean slow = false, brief = false;
    const GOptionEntry flags[] = {
        {"seed", 0, 0, G_OPTION_ARG_INT, &seed, "Shapes the load (1)", "N"},
        {"policy", 0, 0, G_OPTION_ARG_STRING, &policy, "The planner (least-move)", "NAME"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format, "text or json", "NAME"},
        {"slow", 0, 0, G_OPTION_ARG_NONE, &slow, "Give node 1 a slow volume, as alor always does"},
        {"brief", 0, 0, G_OPTION_ARG_NONE, &brief, "Measure and wait less, for a rougher result"},
        {"kill", 0, 0, G_OPTION_ARG_STRING_ARRAY, &kills,
         "Kill a node once in a split, move or join, or the manager; may be repeated", "WHEN"},
        {NULL}};
    parse_flags(argc, argv, "", 0, 0, flags);
    require_between("seed", seed, 0, INT32_MAX);
    if (!g_str_equal(format, "text") && !g_str_equal(format, "json"))
        die_usage("--format is text or json, not \"%s\"", format);
    for (const char **when = kills; when && *when; when++)
        if (!g_strv_contains(steps, *when))
            die_usage("--kill is split, move, join or manager, not \"%s\"", *when);
    slow |= g_str_equal(policy, "alor");

    exit_on_signals();
    view_start(g_str_equal(format, "json"));
    start_polling(servers_start(policy, slow));
    view_note("started a manager and %d nodes; all the regions are on the first three", NODES);
    if (slow)
        view_note("node %d has %d IOPS, and the others %d", SLOW_NODE, SLOW_IOPS, NORMAL_IOPS);
    for (const char **when = kills; when && *when; when++)
        servers_plan_crash(*when);
    run_scenario((uint32_t)seed, brief ? brief_phases : default_phases);
    return demo.result.lost_writes || demo.result.wrong_reads ? EXIT_FAILURE : EXIT_SUCCESS;
}
