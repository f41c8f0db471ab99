#include "topology/verify.h"

#include <stdlib.h>
#include <string.h>

#include "client/connection.h"
#include "client/info.h"
#include "topology/cluster.h"
#include "topology/view.h"
#include "util/error.h"
#include "util/retry.h"

typedef struct view_check {
    cluster *cluster;
    shard *shard;
    bool primaries_only; /* a replica's fault is no reason to leave a slot open */
    view view;
} view_check;

static attempt_result check_nodes(const view_check *check)
{
    const cluster *c = check->cluster;
    for (size_t i = 0; i < check->view.node_count; i++) {
        const view_node *node = &check->view.nodes[i];
        uint16_t known = cluster_find(c, node->id);
        if (known != NO_NODE && c->shards[known].emptied)
            continue;
        if (node->primary != (known != NO_NODE))
            return FAILED_BECAUSE(TOPOLOGY_CHANGED "%s is now a %s", node->address.text,
                                  node->primary ? "primary" : "replica");
        if (node->fault && (node->primary || !check->primaries_only))
            return FAILED_BECAUSE(TOPOLOGY_CHANGED "%s %s", node->address.text, node->fault);
    }
    return check->primaries_only || check->view.node_count == c->node_count
               ? ATTEMPT_OK
               : FAILED_BECAUSE(TOPOLOGY_CHANGED "a node joined or left");
}

static attempt_result check_slots(const view_check *check)
{
    const cluster *c = check->cluster;
    for (size_t i = 0; i < check->view.mark_count; i++)
        if (!c->slots[check->view.marks[i].slot].open)
            return FAILED_BECAUSE(TOPOLOGY_CHANGED "something else is moving slot %u",
                                  check->view.marks[i].slot);
    /* A late heartbeat can give a slot that has just moved back to its old owner for a moment. */
    for (unsigned slot = 0; slot < SLOT_COUNT; slot++) {
        const shard *owner = &c->shards[c->slots[slot].owner];
        if (!c->slots[slot].open && strcmp(view_owner_id(&check->view, slot), owner->id) != 0)
            return RETRY_BECAUSE(TOPOLOGY_CHANGED "%s says that slot %u has left %s",
                                 shard_name(check->shard), slot, shard_name(owner));
    }
    return ATTEMPT_OK;
}

static attempt_result check_view(void *context)
{
    view_check *check = context;
    if (!view_fetch(&check->view, &check->shard->connection) || check_nodes(check) != ATTEMPT_OK)
        return ATTEMPT_FAILED;
    return check_slots(check);
}

/* Unless `mark` is NULL, the shard must have that mark. */
static bool verify_shard(cluster *c, size_t index, const view_mark *mark)
{
    view_check check = {c, &c->shards[index], .primaries_only = mark != NULL};
    bool same = retry(check_view, &check, c->login->timeout_ns);
    if (same && mark) {
        const view_mark *found = view_mark_of(&check.view, mark->slot);
        if (!found || found->importing != mark->importing ||
            strcmp(found->peer_id, mark->peer_id) != 0)
            same = FAIL(TOPOLOGY_CHANGED "%s has lost its mark on slot %u", shard_name(check.shard),
                        mark->slot);
    }
    view_free(&check.view);
    return same;
}

bool verify_topology(cluster *c)
{
    for (size_t i = 0; i < c->shard_count; i++)
        if (!c->shards[i].emptied && !verify_shard(c, i, NULL))
            return false;
    return true;
}

/* A target takes a slot by raising its epoch above all that it knows of. If it has missed the
 * source's, a late heartbeat from the source wins the slot back, and the target drops the keys. */
static attempt_result check_epochs(void *context)
{
    cluster *c = context;
    const shard *first = NULL;
    uint64_t first_epoch = 0;
    for (shard *s = c->shards; s < c->shards + c->shard_count; s++) {
        if (s->emptied)
            continue;
        const redisReply *info =
            connection_call(&s->connection, REDIS_REPLY_STRING, "CLUSTER INFO");
        if (!info)
            return ATTEMPT_FAILED;
        if (!strstr(info->str, "cluster_state:ok"))
            return FAILED_BECAUSE(TOPOLOGY_CHANGED "%s says that the cluster is down",
                                  shard_name(s));
        uint64_t epoch = info_number(info->str, "cluster_current_epoch");
        if (first && epoch != first_epoch)
            return RETRY_BECAUSE("the nodes disagree: %s and %s differ on the epoch",
                                 shard_name(first), shard_name(s));
        first = s, first_epoch = epoch;
    }
    return ATTEMPT_OK;
}

bool verify_before_migration(cluster *c, uint16_t from, uint16_t to)
{
    return retry(check_epochs, c, c->login->timeout_ns) && verify_shard(c, from, NULL) &&
           verify_shard(c, to, NULL);
}

bool verify_before_handover(cluster *c, unsigned slot, uint16_t from, uint16_t to)
{
    view_mark migrating = {slot, false}, importing = {slot, true};
    memcpy(migrating.peer_id, c->shards[to].id, ID_SIZE);
    memcpy(importing.peer_id, c->shards[from].id, ID_SIZE);
    return verify_shard(c, from, &migrating) && verify_shard(c, to, &importing);
}
