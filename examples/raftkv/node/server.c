#include "node/server.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/data_dir.h"
#include "common/process.h"
#include "node/codec.h"
#include "node/io_backend.h"
#include "node/journal.h"
#include "node/lifecycle.h"
#include "node/orders.h"
#include "node/region.h"
#include "node/replica.h"
#include "node/requests.h"
#include "node/sched.h"

#define TICK_NS (100 * MILLISECOND) /* libraft's default heartbeat interval */

/* Arbitrary bounds on --iops. */
enum {
    MIN_IOPS = 10,
    MAX_IOPS = 1000000
};

/* The first regions are on nodes 1 to 3, and divide the keys by their first letter. */
static void create_first_regions(node *self, uint32_t count)
{
    static const uint64_t members[REPLICAS] = {1, 2, 3};
    for (uint32_t i = 0; i < count; i++) {
        char start[] = {(char)(i ? 'a' + LETTERS * i / count : 0), 0};
        char end[] = {(char)(i + 1 < count ? 'a' + LETTERS * (i + 1) / count : 0), 0};
        region data;
        region_init(&data, start, end, members);
        replica_bootstrap(self, i + 1, &data, members[i % REPLICAS] == self->id);
    }
}

static bool on_map(void *context, connection *manager, GVariant *body)
{
    node *self = context;
    (void)manager;
    if (!cluster_map_update(&self->map, body))
        return false;
    if (!self->replicas->len)
        create_first_regions(self, self->map.bootstrap_regions);
    for (guint i = 0; i < self->map.routes->len; i++) {
        const route *latest = &g_array_index(self->map.routes, route, i);
        replica *local = replica_find(self, latest->region);
        if (local)
            replica_destroy_if_removed(local, latest);
    }
    return true;
}

/* A node learns that it is to hold a region when the region's leader first writes to it. */
static bool on_raft(void *context, connection *peer, GVariant *body)
{
    node *self = context;
    uint64_t region_id, to;
    uint32_t type;
    (void)peer;
    g_variant_get(body, "(tttuatv)", &region_id, NULL, &to, &type, NULL, NULL);
    if (to != self->id || !message_is_valid(body))
        return false;
    replica *target = replica_find(self, region_id);
    if (!target && type == RAFT_IO_APPEND_ENTRIES)
        target = replica_open(self, region_id);
    if (target)
        io_backend_deliver(&target->backend, body);
    return true;
}

static bool on_ask_usage(void *context, connection *client, GVariant *body)
{
    const node *self = context;
    uint64_t leaders = 0, members = 0;
    (void)body;
    for (guint i = 0; i < self->replicas->len; i++) {
        const replica *each = self->replicas->pdata[i];
        leaders += each->raft.state == RAFT_LEADER;
        members += region_has_member(&each->region, self->id);
    }
    connection_send(client, MESSAGE_USAGE, "(tttttt)", self->id, uv_hrtime(), self->served_requests,
                    self->served_bytes, leaders, members);
    return true;
}

static void on_tick(uv_timer_t *timer)
{
    node *self = timer->data;
    cluster_map_manager(&self->map);
    for (guint i = 0; i < self->replicas->len; i++) {
        io_backend *each = &((replica *)self->replicas->pdata[i])->backend;
        each->tick(&each->io);
    }
}

static void before_sleep(uv_prepare_t *handle)
{
    node *self = handle->data;
    requests_run_queued(self);
    for (guint i = 0; i < self->replicas->len; i++)
        replica_step(self->replicas->pdata[i]);
}

static void open_replicas(node *self)
{
    GError *error = NULL;
    g_autoptr(GDir) files = g_dir_open(self->data_dir.path, 0, &error);
    if (!files)
        die("%s", error->message);
    self->replicas = g_ptr_array_new();
    for (const char *name; (name = g_dir_read_name(files));)
        if (journal_region_of(name))
            replica_open(self, journal_region_of(name));
}

int node_command(int argc, char **argv)
{
    static node self;
    static handler_table from_manager = {{[MESSAGE_MAP] = on_map, [MESSAGE_ORDER] = orders_receive},
                                         &self};
    static handler_table from_anyone = {{[MESSAGE_RAFT] = on_raft,
                                         [MESSAGE_REQUEST] = requests_receive,
                                         [MESSAGE_ASK_USAGE] = on_ask_usage},
                                        &self};
    static const char *path;
    int id = 0, manager_port = 0, iops = 3000;
    const GOptionEntry flags[] = {
        {"id", 0, 0, G_OPTION_ARG_INT, &id, "From 1 to 64; a cluster starts with 1, 2 and 3", "N"},
        {"dir", 0, 0, G_OPTION_ARG_FILENAME, &path, "Where to keep the data", "FOLDER"},
        {"manager", 0, 0, G_OPTION_ARG_INT, &manager_port, "The manager's port", "PORT"},
        {"iops", 0, 0, G_OPTION_ARG_INT, &iops, "The volume's contract (3000)", "N"},
        {"faults", 0, 0, G_OPTION_ARG_FILENAME, &self.faults,
         "Crash once at each step named by a file here: move, join or split", "FOLDER"},
        {NULL}};
    parse_flags(argc, argv, "", 0, 0, flags);
    require_between("id", id, 1, MAX_NODES);
    require_between("manager", manager_port, 1, UINT16_MAX);
    require_between("iops", iops, MIN_IOPS, MAX_IOPS);
    if (!path)
        die_usage("--dir is needed");

    self.id = (uint64_t)id;
    self.map = (cluster_map){(uint16_t)manager_port, .own_id = self.id, .handlers = &from_manager};
    data_dir_open(&self.data_dir, path, address_of(self.id));
    sched_start(&self, iops);
    open_replicas(&self);

    uv_tcp_t listener;
    uv_timer_t ticker;
    uv_prepare_t prepare = {.data = &self};
    self.map.own_port = connection_listen(&listener, 0, &from_anyone);
    printf("listening on 127.0.0.1:%u\n", self.map.own_port);
    repeat_every(&ticker, TICK_NS, on_tick, &self);
    uv_prepare_init(uv_default_loop(), &prepare);
    uv_prepare_start(&prepare, before_sleep);
    return uv_run(uv_default_loop(), UV_RUN_DEFAULT);
}
