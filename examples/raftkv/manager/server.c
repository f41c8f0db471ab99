#include "manager/server.h"

#include "common/connection.h"
#include "common/data_dir.h"
#include "common/process.h"
#include "manager/manager.h"
#include "manager/orders.h"
#include "manager/routes.h"
#include "manager/sched.h"

static bool on_outcome(void *context, connection *from, GVariant *body)
{
    kvsched_order_outcome outcome = {sizeof outcome};
    uint64_t region;
    uint32_t kind;
    (void)from;
    g_variant_get(body, "(ttuu&stdt)", &outcome.order, &region, &kind, &outcome.status,
                  &outcome.reason, &outcome.epoch, &outcome.share, &outcome.new_region);
    if (kind > KVSCHED_ORDER_SPLIT || !sched_receive_outcome(context, &outcome))
        return false;
    orders_announce_outcome(context, kind, region, &outcome);
    return true;
}

static bool on_heartbeat(void *context, connection *from, GVariant *body)
{
    (void)from;
    return sched_receive_heartbeat(context, g_variant_get_data(body), g_variant_get_size(body));
}

static bool on_pause(void *context, connection *from, GVariant *body)
{
    (void)from;
    sched_pause(context, g_variant_get_boolean(body));
    return true;
}

static void on_tick(uv_timer_t *timer)
{
    kvsched_explanation now = sched_explain(timer->data);
    routes_send_map(timer->data);
    manager_broadcast(timer->data, MESSAGE_STATUS,
                      g_variant_new("(us)", now.activity, now.message));
}

/* ---- Start ---- */

/* A restarted manager listens on its old port, so that nodes find it, and no region's id is used
 * twice. */
static void restore(manager *self, uint16_t port, uint32_t regions)
{
    static uv_tcp_t listener;
    static handler_table handlers = {{[MESSAGE_HELLO] = routes_on_hello,
                                      [MESSAGE_ROUTE] = routes_on_route,
                                      [MESSAGE_HEARTBEAT] = on_heartbeat,
                                      [MESSAGE_OUTCOME] = on_outcome,
                                      [MESSAGE_PAUSE] = on_pause}};
    handlers.context = self;
    self->bootstrap_regions = (uint32_t)data_dir_get(&self->data_dir, "founding_regions", regions);
    self->last_region = data_dir_get(&self->data_dir, "last_region", self->bootstrap_regions);
    port = connection_listen(
        &listener, port ? port : (uint16_t)data_dir_get(&self->data_dir, "port", 0), &handlers);
    data_dir_set(&self->data_dir, "founding_regions", self->bootstrap_regions);
    data_dir_set(&self->data_dir, "last_region", self->last_region);
    data_dir_set(&self->data_dir, "port", port);
    printf("listening on 127.0.0.1:%u\n", port);
}

int manager_command(int argc, char **argv)
{
    static manager self;
    static const char *path, *policy = "least-move";
    int port = 0, regions = 8;
    const GOptionEntry flags[] = {
        {"dir", 0, 0, G_OPTION_ARG_FILENAME, &path, "Where to keep the data", "FOLDER"},
        {"port", 0, 0, G_OPTION_ARG_INT, &port, "On 127.0.0.1 (the last one, or a free one)", "N"},
        {"policy", 0, 0, G_OPTION_ARG_STRING, &policy, "The planner (least-move)", "NAME"},
        {"regions", 0, 0, G_OPTION_ARG_INT, &regions, "How many a new cluster has (8)", "N"},
        {NULL}};
    parse_flags(argc, argv, "", 0, 0, flags);
    require_between("port", port, 0, UINT16_MAX);
    require_between("regions", regions, 1, MAX_BOOTSTRAP_REGIONS);
    if (!path)
        die_usage("--dir is needed");

    self.routes =
        g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, (GDestroyNotify)g_variant_unref);
    self.clients = g_ptr_array_new_with_free_func((GDestroyNotify)connection_unref);
    sched_start_manager(&self, policy);
    data_dir_open(&self.data_dir, path, "manager");
    restore(&self, (uint16_t)port, (uint32_t)regions);
    uv_timer_t ticker;
    repeat_every(&ticker, SECOND, on_tick, &self);
    return uv_run(uv_default_loop(), UV_RUN_DEFAULT);
}
