#include "topology/topology.h"

#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "topology/view.h"
#include "util/error.h"
#include "util/memory.h"
#include "util/retry.h"

#define UNHEALTHY "the cluster is unhealthy: "
#define DISAGREE "the nodes disagree: %s and %s differ on "

static void forget_views(census *c)
{
    while (c->view_count)
        view_free(&c->views[--c->view_count]);
    free(c->views);
    c->views = NULL;
    memset(c->open, 0, sizeof c->open);
}

static const char *name_of(const view *v)
{
    return v->nodes[v->myself].address.text;
}

static readiness check_flags(const view *v)
{
    for (size_t i = 0; i < v->node_count; i++)
        if (v->nodes[i].trouble)
            return BROKEN_BECAUSE(UNHEALTHY "%s says that %s (%.8s) %s", name_of(v),
                                  v->nodes[i].address.text, v->nodes[i].id, v->nodes[i].trouble);
    return READY;
}

/* An importing node ignores news of the slot. So on Redis 7.0 a failover of the source leaves it
 * with no owner for the slot, and down, until the move is taken up again. */
static bool misses_an_owner(const view *v)
{
    for (size_t i = 0; i < v->mark_count; i++)
        if (v->marks[i].importing && v->owner[v->marks[i].slot] == NOBODY)
            return true;
    return false;
}

static readiness question(server *s, const view_node *expected, view *v)
{
    const redisReply *info = server_ask(s, REDIS_REPLY_STRING, "CLUSTER INFO");
    bool serving = info && strstr(info->str, "cluster_state:ok");
    if (!info || !view_fetch(v, s)) {
        failure_set(UNHEALTHY "%s", failure_text());
        return strstr(failure_text(), "LOADING") ? NOT_YET : BROKEN;
    }
    if (strcmp(v->nodes[v->myself].id, expected->id) != 0)
        return BROKEN_BECAUSE(UNHEALTHY "the node at %s is not %.8s", s->address.text,
                              expected->id);
    if (check_flags(v) != READY)
        return BROKEN;
    return serving || misses_an_owner(v)
               ? READY
               : NOT_YET_BECAUSE(UNHEALTHY "%s says that it is down", s->address.text);
}

static readiness collect_views(census *c)
{
    readiness state = READY;
    c->views = allocate(c->first.node_count, sizeof *c->views);
    while (state == READY && c->view_count < c->first.node_count) {
        const view_node *node = &c->first.nodes[c->view_count];
        view *v = &c->views[c->view_count++];
        server s = {node->address, c->seed.login};
        state = question(&s, node, v);
        server_close(&s);
        for (size_t i = 0; node->primary && i < v->mark_count; i++)
            c->open[v->marks[i].slot] = true;
    }
    return state;
}

static readiness compare(const census *c, const view *v)
{
    const view *first = &c->first;
    if (v->node_count != first->node_count)
        return NOT_YET_BECAUSE(DISAGREE "how many nodes there are", name_of(first), name_of(v));
    for (size_t i = 0; i < first->node_count; i++) {
        const view_node *same = view_find(v, first->nodes[i].id);
        if (!same || same->primary != first->nodes[i].primary)
            return NOT_YET_BECAUSE(DISAGREE "the role of %s", name_of(first), name_of(v),
                                   first->nodes[i].address.text);
    }
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        if (c->open[slot])
            continue;
        if (strcmp(view_owner_id(v, slot), view_owner_id(first, slot)) != 0)
            return NOT_YET_BECAUSE(DISAGREE "the owner of slot %u", name_of(first), name_of(v),
                                   slot);
        if (first->owner[slot] == NOBODY || !first->nodes[first->owner[slot]].primary)
            return NOT_YET_BECAUSE(UNHEALTHY "no primary serves slot %u", slot);
    }
    return READY;
}

static readiness try_census(void *context)
{
    census *c = context;
    forget_views(c);
    if (!view_fetch(&c->first, &c->seed) || check_flags(&c->first) != READY)
        return BROKEN;
    readiness state = collect_views(c);
    for (size_t i = 0; state == READY && i < c->view_count; i++)
        state = compare(c, &c->views[i]);
    return state;
}

census *census_take(const address *seed, const login *l)
{
    census *c = allocate(1, sizeof *c);
    c->seed = (server){*seed, l};
    if (await(try_census, c, l->timeout_ns))
        return c;
    census_free(c);
    return NULL;
}

void census_free(census *c)
{
    if (!c)
        return;
    forget_views(c);
    view_free(&c->first);
    server_close(&c->seed);
    free(c);
}
