#include "topology/discover.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "client/info.h"
#include "topology/cluster.h"
#include "topology/topology.h"
#include "topology/view.h"
#include "util/error.h"
#include "util/memory.h"

static int by_address(const void *left, const void *right)
{
    const address *a = &((const shard *)left)->connection.address;
    const address *b = &((const shard *)right)->connection.address;
    int order = strcmp(a->host, b->host);
    return order ? order : a->port - b->port;
}

static void list_shards(cluster *c, const view *v)
{
    c->shards = xcalloc(v->node_count, sizeof *c->shards);
    for (size_t i = 0; i < v->node_count; i++) {
        if (!v->nodes[i].primary)
            continue;
        shard *s = &c->shards[c->shard_count++];
        *s = (shard){.connection = {v->nodes[i].address, c->login}, .weight = 1};
        memcpy(s->id, v->nodes[i].id, ID_SIZE);
    }
    qsort(c->shards, c->shard_count, sizeof *c->shards, by_address);
    c->node_count = v->node_count;
}

/* A mark still names the old primary after a failover. */
static uint16_t shard_with_node(const cluster *c, const view *v, const char *id)
{
    const view_node *node = view_find(v, id);
    return node ? cluster_find(c, node->primary ? id : node->primary_id) : NO_NODE;
}

/* Returns false unless all marks describe the same move, and one of its ends claims the slot. */
static bool read_open_slot(const cluster *c, const topology *topo, open_slot *move)
{
    size_t claims = 0;
    bool source_claims = false;
    for (size_t i = 0; i < topo->view_count; i++) {
        const view *v = &topo->views[i];
        const view_mark *mark = view_mark_of(v, move->slot);
        uint16_t self = cluster_find(c, v->nodes[v->myself].id);
        if (!mark || self == NO_NODE)
            continue;
        uint16_t peer = shard_with_node(c, v, mark->peer_id);
        uint16_t from = mark->importing ? peer : self, to = mark->importing ? self : peer;
        if (peer == NO_NODE || peer == self ||
            (move->from != NO_NODE && (move->from != from || move->to != to)))
            return false;
        move->from = from, move->to = to;
        move->source_marked |= !mark->importing;
        move->target_is_down |= mark->importing && v->owner[move->slot] == NO_NODE;
    }
    for (size_t i = 0; i < topo->view_count; i++) {
        const view *v = &topo->views[i];
        uint16_t self = cluster_find(c, v->nodes[v->myself].id);
        if (v->owner[move->slot] != v->myself)
            continue;
        claims++;
        source_claims |= self == move->from;
        move->handed_over |= self == move->to;
    }
    return claims && claims == (size_t)source_claims + move->handed_over;
}

static bool assign_slots(cluster *c, const topology *topo)
{
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        open_slot move = {slot, NO_NODE, NO_NODE};
        if (!topo->open[slot]) {
            c->slots[slot].owner = cluster_find(c, view_owner_id(&topo->seed_view, slot));
            continue;
        }
        if (!read_open_slot(c, topo, &move))
            return FAIL("slot %u is open, and its marks don't describe one move from its owner; "
                        "repair it with redis-cli --cluster fix",
                        slot);
        c->slots[slot] = (hash_slot){move.handed_over ? move.to : move.from, .open = true};
        APPEND(c->open_slots, c->open_count, move);
    }
    return true;
}

static bool read_version(cluster *c)
{
    const redisReply *info =
        connection_call(&c->shards->connection, REDIS_REPLY_STRING, "INFO server");
    if (!info)
        return false;
    const char *valkey = info_field(info->str, "valkey_version");
    const char *number = valkey ? valkey : info_field(info->str, "redis_version");
    snprintf(c->version, sizeof c->version, "%s %.*s", valkey ? "Valkey" : "Redis",
             number ? (int)strspn(number, "0123456789.") : 0, number ? number : "");
    return true;
}

cluster *cluster_discover(const address *seed, const login *l)
{
    topology *topo = topology_fetch(seed, l);
    if (!topo)
        return NULL;
    cluster *c = xcalloc(1, sizeof *c);
    c->seed = *seed;
    c->login = l;
    list_shards(c, &topo->seed_view);
    bool found = assign_slots(c, topo) && read_version(c);
    topology_free(topo);
    if (found)
        return c;
    cluster_free(c);
    return NULL;
}
