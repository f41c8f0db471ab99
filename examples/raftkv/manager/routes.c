#include "manager/routes.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/data_dir.h"
#include "common/process.h"
#include "manager/manager.h"

void routes_send_map(manager *self)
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
    bool first_nodes_are_up = self->ports[1] && self->ports[2] && self->ports[3];
    manager_broadcast(self, MESSAGE_MAP,
                      g_variant_new("(ua(tq)a" ROUTE_TYPE ")",
                                    first_nodes_are_up ? self->bootstrap_regions : 0, &nodes,
                                    &routes));
}

bool routes_on_hello(void *context, connection *from, GVariant *body)
{
    manager *self = context;
    uint64_t id;
    uint16_t port;
    g_variant_get(body, "(tq)", &id, &port);
    if (id > MAX_NODES || (id && !port) || g_ptr_array_find(self->clients, from, NULL))
        return false;
    if (connection_is_open(self->nodes[id])) {
        log_error("two nodes have the id %" PRIu64, id);
        return false;
    }
    if (id) {
        connection_unref(self->nodes[id]);
        self->nodes[id] = connection_ref(from);
        self->ports[id] = port;
    } else {
        g_ptr_array_add(self->clients, connection_ref(from));
    }
    routes_send_map(self);
    return true;
}

bool routes_on_route(void *context, connection *from, GVariant *body)
{
    manager *self = context;
    route given, known = {0};
    if (!route_parse(&given, body) || from != self->nodes[given.leader])
        return false;
    if (self->bootstrap_regions)
        data_dir_set(&self->data_dir, "founding_regions", self->bootstrap_regions = 0);
    self->last_region = MAX(self->last_region, given.region); /* its saved value may be lost */
    GVariant *latest = g_hash_table_lookup(self->routes, &given.region);
    if (latest)
        route_parse(&known, latest);
    if (given.epoch >= known.epoch)
        g_hash_table_insert(self->routes, g_memdup2(&given.region, sizeof given.region),
                            g_variant_ref(body));
    if (given.epoch > known.epoch)
        routes_send_map(self);
    return true;
}
