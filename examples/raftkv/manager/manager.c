#include "manager/manager.h"

#include "commands.h"

static const char *const verbs[] = {"transfer", "move", "split"};

/* Clients hear all the news, and nodes only of the map. */
static void broadcast(manager *self, message_kind kind, GVariant *body)
{
    g_variant_ref_sink(body);
    for (guint i = self->clients->len; i--;) {
        connection_send(self->clients->pdata[i], kind, "*", body);
        if (!connection_is_open(self->clients->pdata[i]))
            g_ptr_array_remove_index_fast(self->clients, i);
    }
    for (int id = 1; kind == MESSAGE_MAP && id <= MAX_NODES; id++)
        connection_send(self->nodes[id], kind, "*", body);
    g_variant_unref(body);
}

/* Frees the text. */
static void announce(manager *self, kvsched_order_kind kind, bool done, char *text)
{
    puts(text);
    broadcast(self, MESSAGE_EVENT,
              g_variant_new("(ub@s)", kind, done, g_variant_new_take_string(text)));
}

/* ---- The map ---- */

static void send_map(manager *self)
{
    GVariantBuilder nodes = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a(tq)"));
    for (uint64_t id = 1; id <= MAX_NODES; id++)
        if (self->ports[id])
            g_variant_builder_add(&nodes, "(tq)", id, self->ports[id]);
    GVariantBuilder routes = G_VARIANT_BUILDER_INIT(G_VARIANT_TYPE("a" ROUTE_TYPE));
    GHashTableIter each;
    g_hash_table_iter_init(&each, self->routes);
    for (void *body; g_hash_table_iter_next(&each, NULL, &body);)
        g_variant_builder_add_value(&routes, body);
    bool founders_are_here = self->ports[1] && self->ports[2] && self->ports[3];
    broadcast(self, MESSAGE_MAP,
              g_variant_new("(ua(tq)a" ROUTE_TYPE ")",
                            founders_are_here ? self->founding_regions : 0, &nodes, &routes));
}

static bool on_hello(void *context, connection *from, GVariant *body)
{
    manager *self = context;
    uint64_t id;
    uint16_t port;
    g_variant_get(body, "(tq)", &id, &port);
    if (id > MAX_NODES || (id && !port) || g_ptr_array_find(self->clients, from, NULL))
        return false;
    if (connection_is_open(self->nodes[id])) {
        complain("two nodes have the id %" PRIu64, id);
        return false;
    }
    if (id) {
        connection_release(self->nodes[id]);
        self->nodes[id] = connection_hold(from);
        self->ports[id] = port;
    } else {
        g_ptr_array_add(self->clients, connection_hold(from));
    }
    send_map(self);
    return true;
}

static bool on_route(void *context, connection *from, GVariant *body)
{
    manager *self = context;
    route given, known = {0};
    if (!route_parse(&given, body) || from != self->nodes[given.leader])
        return false;
    if (self->founding_regions)
        folder_set(&self->folder, "founding_regions", self->founding_regions = 0);
    self->last_region = MAX(self->last_region, given.region); /* in case its folder was lost */
    GVariant *latest = g_hash_table_lookup(self->routes, &given.region);
    if (latest)
        route_parse(&known, latest);
    if (given.epoch >= known.epoch)
        g_hash_table_insert(self->routes, g_memdup2(&given.region, sizeof given.region),
                            g_variant_ref(body));
    if (given.epoch > known.epoch)
        send_map(self);
    return true;
}

/* ---- Balancing ---- */

bool manager_send_order(void *context, const kvsched_order *order)
{
    manager *self = context;
    connection *leader = is_node_id(order->leader) ? self->nodes[order->leader] : NULL;
    if (!connection_is_open(leader))
        return false;
    bool splits = order->kind == KVSCHED_ORDER_SPLIT;
    if (splits)
        folder_set(&self->folder, "last_region", ++self->last_region);
    connection_send(leader, MESSAGE_ORDER, "(ttuttudtt)", order->id, order->region, order->kind,
                    order->from, order->to, (uint32_t)order->dimension, order->share,
                    splits ? self->last_region : 0, order->timeout_ns);
    g_autofree char *how =
        splits ? g_strdup_printf("at %.0f%%", 100 * order->share)
               : g_strdup_printf("from node %" PRIu64 " to %" PRIu64, order->from, order->to);
    announce(self, order->kind, false,
             g_strdup_printf("%s region %" PRIu64 " %s: %s", verbs[order->kind], order->region, how,
                             order->reason));
    return true;
}

static bool on_outcome(void *context, connection *from, GVariant *body)
{
    kvsched_order_outcome outcome = {sizeof outcome};
    uint64_t region;
    uint32_t kind;
    (void)from;
    g_variant_get(body, "(ttuu&stdt)", &outcome.order, &region, &kind, &outcome.status,
                  &outcome.reason, &outcome.epoch, &outcome.share, &outcome.new_region);
    if (kind > KVSCHED_ORDER_SPLIT || !sched_take_outcome(context, &outcome))
        return false;
    bool done = outcome.status == KVSCHED_OK;
    announce(context, kind, done,
             g_strdup_printf("the %s of region %" PRIu64 " %s%s", verbs[kind], region,
                             done ? "is done" : "failed: ", outcome.reason));
    return true;
}

static bool on_heartbeat(void *context, connection *from, GVariant *body)
{
    (void)from;
    return sched_take_heartbeat(context, g_variant_get_data(body), g_variant_get_size(body));
}

static bool on_pause(void *context, connection *from, GVariant *body)
{
    (void)from;
    sched_pause(context, g_variant_get_boolean(body));
    return true;
}

static void on_second(uv_timer_t *timer)
{
    kvsched_explanation now = sched_explain(timer->data);
    send_map(timer->data);
    broadcast(timer->data, MESSAGE_STATUS, g_variant_new("(us)", now.activity, now.message));
}

/* ---- Start ---- */

/* Nodes find a restarted manager where they left it, and no region's id is used twice. */
static void restore(manager *self, uint16_t port, uint32_t regions)
{
    static uv_tcp_t listener;
    static receiver handlers = {{[MESSAGE_HELLO] = on_hello,
                                 [MESSAGE_ROUTE] = on_route,
                                 [MESSAGE_HEARTBEAT] = on_heartbeat,
                                 [MESSAGE_OUTCOME] = on_outcome,
                                 [MESSAGE_PAUSE] = on_pause}};
    handlers.context = self;
    self->founding_regions = (uint32_t)folder_get(&self->folder, "founding_regions", regions);
    self->last_region = folder_get(&self->folder, "last_region", self->founding_regions);
    port = connection_listen(
        &listener, port ? port : (uint16_t)folder_get(&self->folder, "port", 0), &handlers);
    folder_set(&self->folder, "founding_regions", self->founding_regions);
    folder_set(&self->folder, "last_region", self->last_region);
    folder_set(&self->folder, "port", port);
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
    require_between("regions", regions, 1, MAX_FOUNDING_REGIONS);
    if (!path)
        misuse("--dir is needed");

    self.routes =
        g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, (GDestroyNotify)g_variant_unref);
    self.clients = g_ptr_array_new_with_free_func((GDestroyNotify)connection_release);
    sched_start_manager(&self, policy);
    folder_open(&self.folder, path, "manager");
    restore(&self, (uint16_t)port, (uint32_t)regions);
    uv_timer_t ticker;
    repeat_every(&ticker, SECOND, on_second, &self);
    return uv_run(uv_default_loop(), UV_RUN_DEFAULT);
}
