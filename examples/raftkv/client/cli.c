#include "client/cli.h"

#include <stdlib.h>
#include <string.h>

#include "client/client.h"
#include "common/process.h"

enum {
    MAX_TIMEOUT_S = 3600 /* arbitrary */
};

static client session;
static gboolean stale;

static char *checked(const char *what, const char *text, size_t max_bytes)
{
    if (!g_utf8_validate(text, -1, NULL))
        die_usage("the %s is not UTF-8", what);
    if (strlen(text) > max_bytes)
        die_usage("the %s has %zu bytes, and the most is %zu", what, strlen(text), max_bytes);
    return g_strdup(text);
}

static char **start_session(int argc, char **argv, const char *operands, int min, int max)
{
    int port = 0, timeout_s = 10;
    GOptionEntry flags[] = {
        {"manager", 0, 0, G_OPTION_ARG_INT, &port, "The manager's port", "PORT"},
        {"timeout", 0, 0, G_OPTION_ARG_INT, &timeout_s, "How long to go on trying (10)", "SECONDS"},
        {g_str_equal(argv[0], "get") ? "stale" : NULL, 0, 0, G_OPTION_ARG_NONE, &stale,
         "Let a follower answer"},
        {NULL}};
    char **given = parse_flags(argc, argv, operands, min, max, flags);
    require_between("manager", port, 1, UINT16_MAX);
    require_between("timeout", timeout_s, 1, MAX_TIMEOUT_S);
    client_start(&session, (uint16_t)port, (uint64_t)timeout_s * SECOND);
    return given;
}

static _Noreturn void die_unanswered(const char *consequence)
{
    if (!session.map.latest)
        die("no manager answers on 127.0.0.1:%u", session.map.manager_port);
    die("no node answered in time%s", consequence);
}

static void on_done(const call *ended, GVariant *pairs, const char *next_key)
{
    const char *value;
    (void)next_key;
    if (!pairs)
        die_unanswered(ended->op == OP_PUT ? "; the put may yet take effect" : "");
    if (ended->op == OP_PUT)
        return;
    if (!g_variant_n_children(pairs))
        die("there is no key \"%s\"", ended->key);
    g_variant_get_child(pairs, 0, "(&s&s)", NULL, &value);
    puts(value);
}

static int call_once(request_op op, const char *key, const char *value)
{
    client_call(&session, (call){op, checked("key", key, MAX_KEY_BYTES),
                                 checked("value", value, MAX_VALUE_BYTES), .done = on_done});
    client_wait(&session);
    return EXIT_SUCCESS;
}

int get_command(int argc, char **argv)
{
    char **operands = start_session(argc, argv, "KEY", 1, 1);
    return call_once(stale ? OP_GET_STALE : OP_GET, operands[0], "");
}

int put_command(int argc, char **argv)
{
    char **operands = start_session(argc, argv, "KEY VALUE", 2, 2);
    return call_once(OP_PUT, operands[0], operands[1]);
}

static void wait_for(bool (*condition)(void))
{
    uint64_t deadline_ns = uv_hrtime() + session.timeout_ns;
    while (!condition()) {
        if (uv_hrtime() > deadline_ns)
            die_unanswered("");
        uv_run(uv_default_loop(), UV_RUN_ONCE);
    }
}

static bool has_map(void)
{
    return session.map.latest;
}

static void print_pair(void *data, const char *key, const char *value)
{
    (void)data;
    printf("%s\t%s\n", key, value);
}

int scan_command(int argc, char **argv)
{
    char **operands = start_session(argc, argv, "[START [END]]", 0, 2);
    g_autofree char *start = checked("start", operands[0] ? operands[0] : "", MAX_KEY_BYTES);
    g_autofree char *end =
        checked("end", operands[0] && operands[1] ? operands[1] : "", MAX_KEY_BYTES);
    wait_for(has_map);
    client_scan(&session, start, end, print_pair, NULL);
    return EXIT_SUCCESS;
}

static char *activity;

static bool on_status(void *context, connection *manager, GVariant *body)
{
    (void)context, (void)manager;
    g_free(activity);
    g_variant_get(body, "(us)", NULL, &activity);
    return true;
}

static bool has_status(void)
{
    return activity && has_map();
}

static int compare_routes(const void *a, const void *b)
{
    return strcmp(((const route *)a)->start, ((const route *)b)->start);
}

int status_command(int argc, char **argv)
{
    start_session(argc, argv, "", 0, 0);
    session.handlers.on[MESSAGE_STATUS] = on_status;
    wait_for(has_status);
    g_array_sort(session.map.routes, compare_routes);
    for (guint i = 0; i < session.map.routes->len; i++) {
        const route *each = &g_array_index(session.map.routes, route, i);
        printf("region %" PRIu64 " [\"%s\", \"%s\") on nodes %" PRIu64 " %" PRIu64 " %" PRIu64
               ", led by %" PRIu64 "\n",
               each->region, each->start, each->end, each->members[0], each->members[1],
               each->members[2], each->leader);
    }
    printf("manager: %s\n", activity);
    return EXIT_SUCCESS;
}
