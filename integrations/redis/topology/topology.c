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

static void clear_views(topology *t)
{
    while (t->view_count)
        view_free(&t->views[--t->view_count]);
    free(t->views);
    t->views = NULL;
    memset(t->open, 0, sizeof t->open);
}

static const char *name_of(const view *v)
{
    return v->nodes[v->myself].address.text;
}

static attempt_result check_flags(const view *v)
{
    for (size_t i = 0; i < v->node_count; i++)
        if (v->nodes[i].fault)
            return FAILED_BECAUSE(UNHEALTHY "%s says that %s (%.8s) %s", name_of(v),
                                  v->nodes[i].address.text, v->nodes[i].id, v->nodes[i].fault);
    return ATTEMPT_OK;
}

/* An importing node ignores gossip about the slot. So on Redis 7.0, after a failover of the source,
 * it knows no owner for the slot, and is down until the move is resumed. */
static bool imports_unowned_slot(const view *v)
{
    for (size_t i = 0; i < v->mark_count; i++)
        if (v->marks[i].importing && v->owner[v->marks[i].slot] == NO_NODE)
            return true;
    return false;
}

static attempt_result fetch_healthy_view(connection *conn, const view_node *expected, view *v)
{
    const redisReply *info = connection_call(conn, REDIS_REPLY_STRING, "CLUSTER INFO");
    bool serving = info && strstr(info->str, "cluster_state:ok");
    if (!info || !view_fetch(v, conn)) {
        error_set(UNHEALTHY "%s", error_message());
        return strstr(error_message(), "LOADING") ? ATTEMPT_RETRY : ATTEMPT_FAILED;
    }
    if (strcmp(v->nodes[v->myself].id, expected->id) != 0)
        return FAILED_BECAUSE(UNHEALTHY "the node at %s is not %.8s", conn->address.text,
                              expected->id);
    if (check_flags(v) != ATTEMPT_OK)
        return ATTEMPT_FAILED;
    return serving || imports_unowned_slot(v)
               ? ATTEMPT_OK
               : RETRY_BECAUSE(UNHEALTHY "%s says that it is down", conn->address.text);
}

static attempt_result collect_views(topology *t)
{
    attempt_result state = ATTEMPT_OK;
    t->views = xcalloc(t->seed_view.node_count, sizeof *t->views);
    while (state == ATTEMPT_OK && t->view_count < t->seed_view.node_count) {
        const view_node *node = &t->seed_view.nodes[t->view_count];
        view *v = &t->views[t->view_count++];
        connection conn = {node->address, t->seed.login};
        state = fetch_healthy_view(&conn, node, v);
        connection_close(&conn);
        for (size_t i = 0; node->primary && i < v->mark_count; i++)
            t->open[v->marks[i].slot] = true;
    }
    return state;
}

static attempt_result check_agreement(const topology *t, const view *v)
{
    const view *seed_view = &t->seed_view;
    if (v->node_count != seed_view->node_count)
        return RETRY_BECAUSE(DISAGREE "how many nodes there are", name_of(seed_view), name_of(v));
    for (size_t i = 0; i < seed_view->node_count; i++) {
        const view_node *same = view_find(v, seed_view->nodes[i].id);
        if (!same || same->primary != seed_view->nodes[i].primary)
            return RETRY_BECAUSE(DISAGREE "the role of %s", name_of(seed_view), name_of(v),
                                 seed_view->nodes[i].address.text);
    }
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        if (t->open[slot])
            continue;
        if (strcmp(view_owner_id(v, slot), view_owner_id(seed_view, slot)) != 0)
            return RETRY_BECAUSE(DISAGREE "the owner of slot %u", name_of(seed_view), name_of(v),
                                 slot);
        if (seed_view->owner[slot] == NO_NODE || !seed_view->nodes[seed_view->owner[slot]].primary)
            return RETRY_BECAUSE(UNHEALTHY "no primary serves slot %u", slot);
    }
    return ATTEMPT_OK;
}

static attempt_result try_fetch(void *context)
{
    topology *t = context;
    clear_views(t);
    if (!view_fetch(&t->seed_view, &t->seed) || check_flags(&t->seed_view) != ATTEMPT_OK)
        return ATTEMPT_FAILED;
    attempt_result state = collect_views(t);
    for (size_t i = 0; state == ATTEMPT_OK && i < t->view_count; i++)
        state = check_agreement(t, &t->views[i]);
    return state;
}

topology *topology_fetch(const address *seed, const login *l)
{
    topology *t = xcalloc(1, sizeof *t);
    t->seed = (connection){*seed, l};
    if (retry(try_fetch, t, l->timeout_ns))
        return t;
    topology_free(t);
    return NULL;
}

void topology_free(topology *t)
{
    if (!t)
        return;
    clear_views(t);
    view_free(&t->seed_view);
    connection_close(&t->seed);
    free(t);
}
