#include "topology/verify.h"

#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "client/info.h"
#include "topology/cluster.h"
#include "topology/view.h"
#include "util/error.h"
#include "util/retry.h"

typedef struct inquiry {
    cluster *cluster;
    shard *asked;
    bool primaries_only; /* a replica's trouble is no reason to leave a slot open */
    view view;
} inquiry;

static readiness check_nodes(const inquiry *q)
{
    const cluster *c = q->cluster;
    for (size_t i = 0; i < q->view.node_count; i++) {
        const view_node *node = &q->view.nodes[i];
        uint16_t known = cluster_find(c, node->id);
        if (known != NOBODY && c->shards[known].retired)
            continue;
        if (node->primary != (known != NOBODY))
            return BROKEN_BECAUSE(TOPOLOGY_CHANGED "%s is now a %s", node->address.text,
                                  node->primary ? "primary" : "replica");
        if (node->trouble && (node->primary || !q->primaries_only))
            return BROKEN_BECAUSE(TOPOLOGY_CHANGED "%s %s", node->address.text, node->trouble);
    }
    return q->primaries_only || q->view.node_count == c->node_count
               ? READY
               : BROKEN_BECAUSE(TOPOLOGY_CHANGED "a node joined or left");
}

static readiness check_slots(const inquiry *q)
{
    const cluster *c = q->cluster;
    for (size_t i = 0; i < q->view.mark_count; i++)
        if (!c->slots[q->view.marks[i].slot].open)
            return BROKEN_BECAUSE(TOPOLOGY_CHANGED "something else is moving slot %u",
                                  q->view.marks[i].slot);
    /* A late heartbeat can give a slot that has just moved back to its old owner for a moment. */
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        const shard *owner = &c->shards[c->slots[slot].owner];
        if (!c->slots[slot].open && strcmp(view_owner_id(&q->view, slot), owner->id) != 0)
            return NOT_YET_BECAUSE(TOPOLOGY_CHANGED "%s says that slot %u has left %s",
                                   shard_name(q->asked), slot, shard_name(owner));
    }
    return READY;
}

static readiness check_view(void *context)
{
    inquiry *q = context;
    if (!view_fetch(&q->view, &q->asked->server) || check_nodes(q) != READY)
        return BROKEN;
    return check_slots(q);
}

/* With a `mark`, the shard must have that one. */
static bool unchanged_at(cluster *c, size_t index, const view_mark *mark)
{
    inquiry q = {c, &c->shards[index], .primaries_only = mark != NULL};
    bool same = await(check_view, &q, c->login->timeout_ns);
    if (same && mark) {
        const view_mark *found = view_mark_of(&q.view, mark->slot);
        if (!found || found->importing != mark->importing ||
            strcmp(found->peer_id, mark->peer_id) != 0)
            same = FAIL(TOPOLOGY_CHANGED "%s has lost its mark on slot %u", shard_name(q.asked),
                        mark->slot);
    }
    view_free(&q.view);
    return same;
}

bool watch_all(cluster *c)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (!c->shards[i].retired && !unchanged_at(c, i, NULL))
            return false;
    return true;
}

/* A target takes a slot by raising its epoch above all that it knows of. If it has missed the
 * source's, a late heartbeat from the source wins the slot back, and the target drops the keys. */
static readiness check_epochs(void *context)
{
    cluster *c = context;
    const shard *first = NULL;
    uint64_t first_epoch = 0;
    for (shard *s = c->shards; s < c->shards + c->shard_count; s++) {
        if (s->retired)
            continue;
        const redisReply *info = server_ask(&s->server, REDIS_REPLY_STRING, "CLUSTER INFO");
        if (!info)
            return BROKEN;
        if (!strstr(info->str, "cluster_state:ok"))
            return BROKEN_BECAUSE(TOPOLOGY_CHANGED "%s says that the cluster is down",
                                  shard_name(s));
        uint64_t epoch = info_number(info->str, "cluster_current_epoch");
        if (first && epoch != first_epoch)
            return NOT_YET_BECAUSE("the nodes disagree: %s and %s differ on the epoch",
                                   shard_name(first), shard_name(s));
        first = s, first_epoch = epoch;
    }
    return READY;
}

bool watch_before_opening(cluster *c, uint16_t from, uint16_t to)
{
    return await(check_epochs, c, c->login->timeout_ns) && unchanged_at(c, from, NULL) &&
           unchanged_at(c, to, NULL);
}

bool watch_before_closing(cluster *c, unsigned slot, uint16_t from, uint16_t to)
{
    view_mark migrating = {slot, false}, importing = {slot, true};
    memcpy(migrating.peer_id, c->shards[to].id, ID_SIZE);
    memcpy(importing.peer_id, c->shards[from].id, ID_SIZE);
    return unchanged_at(c, from, &migrating) && unchanged_at(c, to, &importing);
}
