#include "node/requests.h"

#include <string.h>

#include "common/cluster_map.h"
#include "common/connection.h"
#include "node/replica.h"
#include "node/sched.h"
#include "node/state_machine.h"

enum {
    TYPICAL_PAIR_BYTES = 256 /* a guess, by which the queue sizes a request before it has run */
};

typedef struct request {
    kvsched_request queued; /* first, because the queue's pointer is cast to the request */
    connection *client;
    GVariant *body; /* holds the strings */
    uint64_t id;
    uint32_t op, limit;
    const char *key, *argument; /* a put's value, or a scan's end */

    GVariantBuilder pairs;
    const char *next_key; /* at which a scan goes on; empty if it has ended */
    kvsched_feedback feedback;
} request;

static void reply(request *self, reply_status status, uint64_t leader)
{
    connection_send(self->client, MESSAGE_REPLY, "(tuta(ss)s(ttt))", self->id, status, leader,
                    &self->pairs, self->next_key, self->feedback.queue_length,
                    self->feedback.backlog_ns, self->feedback.service_ns);
    connection_unref(self->client);
    g_variant_unref(self->body);
    g_free(self);
}

bool requests_receive(void *host, connection *client, GVariant *body)
{
    request given = {.next_key = ""};
    g_variant_get(body, "(tuu&s&s)", &given.id, &given.op, &given.limit, &given.key,
                  &given.argument);
    if (given.op > OP_SCAN || given.limit > MAX_SCAN_PAIRS || strlen(given.key) > MAX_KEY_BYTES ||
        strlen(given.argument) > (given.op == OP_PUT ? MAX_VALUE_BYTES : MAX_KEY_BYTES))
        return false;
    request *self = g_memdup2(&given, sizeof given);
    self->client = connection_ref(client);
    self->body = g_variant_ref(body);
    self->queued.size_bytes =
        (uint64_t)TYPICAL_PAIR_BYTES * (given.op == OP_SCAN ? given.limit : 1);
    g_variant_builder_init(&self->pairs, G_VARIANT_TYPE("a(ss)"));
    if (!sched_enqueue(host, &self->queued))
        reply(self, REPLY_BUSY, 0);
    return true;
}

void requests_count(replica *self, kvsched_access access, const char *key, const char *end,
                    uint64_t size_bytes)
{
    self->node->served_requests++;
    self->node->served_bytes += size_bytes;
    sched_count_request(self, access, key, end, size_bytes);
}

static uint64_t add_pair(request *self, GTreeNode *pair)
{
    const char *key = g_tree_node_key(pair), *value = g_tree_node_value(pair);
    g_variant_builder_add(&self->pairs, "(ss)", key, value);
    return strlen(key) + strlen(value);
}

static void run_get(request *self, replica *target)
{
    GTreeNode *pair = g_tree_lookup_node(target->region.pairs, self->key);
    self->queued.size_bytes = pair ? add_pair(self, pair) : 0;
    requests_count(target, pair ? KVSCHED_ACCESS_READ : KVSCHED_ACCESS_MISS, self->key, "",
                   self->queued.size_bytes);
}

static void run_scan(request *self, replica *target)
{
    const region *data = &target->region;
    GTreeNode *pair = g_tree_lower_bound(data->pairs, self->key);
    self->queued.size_bytes = 0;
    for (uint32_t count = 0; pair && count < self->limit &&
                             range_contains(self->key, self->argument, g_tree_node_key(pair));
         count++, pair = g_tree_node_next(pair))
        self->queued.size_bytes += add_pair(self, pair);
    const char *unread = pair ? g_tree_node_key(pair) : data->end;
    self->next_key = *unread && range_contains(self->key, self->argument, unread) ? unread : "";
    requests_count(target, KVSCHED_ACCESS_SCAN, self->key, pair ? unread : "",
                   self->queued.size_bytes);
}

static void on_put_applied(struct raft_apply *proposal, int failure, void *took_effect)
{
    reply(proposal->data, !failure && took_effect ? REPLY_OK : REPLY_NOT_LEADER, 0);
    g_free(proposal);
}

/* A replica that lags may still claim keys that have been split off, so a leader comes first. */
static replica *find_replica(const node *host, const char *key)
{
    replica *found = NULL;
    for (guint i = 0; i < host->replicas->len; i++) {
        replica *each = host->replicas->pdata[i];
        if (range_contains(each->region.start, each->region.end, key) &&
            (replica_is_ready_leader(each) || (!found && each->meter)))
            found = each;
    }
    return found;
}

static void run(node *host, request *self)
{
    replica *target = find_replica(host, self->key);
    uint64_t leader = target ? replica_leader(target) : 0;
    bool may_serve = leader && (self->op == OP_GET_STALE || replica_is_ready_leader(target));
    if (may_serve && self->op == OP_SCAN)
        run_scan(self, target);
    else if (may_serve && self->op != OP_PUT)
        run_get(self, target);
    self->feedback = sched_finish_request(host, &self->queued);
    if (!may_serve || self->op != OP_PUT)
        reply(self, may_serve ? REPLY_OK : REPLY_NOT_LEADER, leader);
    else if (!replica_propose(target, command_put(self->key, self->argument), on_put_applied, self))
        reply(self, REPLY_BUSY, leader);
}

void requests_run_queued(node *self)
{
    bool late;
    for (kvsched_request *next; (next = sched_dequeue(self, &late));) {
        if (late)
            reply((request *)next, REPLY_BUSY, 0);
        else
            run(self, (request *)next);
    }
}
