#include "common/cluster_map.h"

#include <string.h>

#include "common/connection.h"

bool is_node_id(uint64_t id)
{
    return id >= 1 && id <= MAX_NODES;
}

uint64_t node_bit(uint64_t id)
{
    return is_node_id(id) ? UINT64_C(1) << (id - 1) : 0;
}

bool range_contains(const char *start, const char *end, const char *key)
{
    return strcmp(key, start) >= 0 && (!*end || strcmp(key, end) < 0);
}

bool route_parse(route *self, GVariant *body)
{
    g_autoptr(GVariantIter) group = NULL;
    uint64_t *members = self->members;
    g_variant_get(body, "(ttt&s&st(ttt)at)", &self->region, &self->epoch, &self->index,
                  &self->start, &self->end, &self->leader, &members[0], &members[1], &members[2],
                  &group);
    self->group = 0;
    for (uint64_t id; g_variant_iter_next(group, "t", &id);)
        self->group |= node_bit(id);
    return self->group & node_bit(self->leader) && is_node_id(members[0]) &&
           is_node_id(members[1]) && is_node_id(members[2]);
}

bool cluster_map_update(cluster_map *self, GVariant *body)
{
    g_autoptr(GVariantIter) nodes = NULL;
    g_autoptr(GVariantIter) routes = NULL;
    g_clear_pointer(&self->latest, g_variant_unref);
    g_clear_pointer(&self->routes, g_array_unref);
    self->latest = g_variant_ref(body);
    self->routes = g_array_new(false, false, sizeof(route));
    g_variant_get(body, "(ua(tq)a" ROUTE_TYPE ")", &self->bootstrap_regions, &nodes, &routes);
    uint64_t id;
    for (uint16_t port; g_variant_iter_next(nodes, "(tq)", &id, &port);)
        if (is_node_id(id))
            self->ports[id] = port;
    route parsed;
    for (GVariant *each; g_variant_iter_loop(routes, "@" ROUTE_TYPE, &each);)
        if (route_parse(&parsed, each))
            g_array_append_val(self->routes, parsed);
    return self->bootstrap_regions <= MAX_BOOTSTRAP_REGIONS;
}

route *cluster_map_find(const cluster_map *self, const char *key)
{
    for (guint i = 0; self->routes && i < self->routes->len; i++) {
        route *each = &g_array_index(self->routes, route, i);
        if (range_contains(each->start, each->end, key))
            return each;
    }
    return NULL;
}

connection *cluster_map_manager(cluster_map *self)
{
    if (connection_ensure(&self->manager, self->manager_port, self->handlers))
        connection_send(self->manager, MESSAGE_HELLO, "(tq)", self->own_id, self->own_port);
    return self->manager;
}

connection *cluster_map_node(cluster_map *self, uint64_t id)
{
    if (!is_node_id(id))
        return NULL;
    connection_ensure(&self->nodes[id], self->ports[id], self->handlers);
    return self->nodes[id];
}
