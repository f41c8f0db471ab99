#include "migrate/protocol.h"

#include <inttypes.h>
#include <string.h>

#include "client/connection.h"
#include "common/terminal.h"
#include "measure/sizes.h"
#include "topology/cluster.h"
#include "topology/verify.h"
#include "topology/view.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/retry.h"

enum {
    /* A MIGRATE blocks both servers, so a batch is small. These three are arbitrary. */
    BATCH_KEYS = 100,
    BATCH_BYTES = 256 << 10,
    MIN_BATCHES_PER_S = 10, /* at a low --rate, batches get smaller, not rarer */
    /* Room for the keys, and for the arguments that migrate() puts before them. */
    MAX_ARGUMENTS = BATCH_KEYS + 12,
    /* An arbitrary margin over one batch for each key, before a move is taken to be endless. */
    SPARE_BATCHES = 100
};

typedef struct argument_list {
    const char *text[MAX_ARGUMENTS];
    size_t sizes[MAX_ARGUMENTS], count;
} argument_list;

/* A name and a command that tests the permission for it. Each has a bad argument, so it does
 * nothing: a server checks permissions before arguments. */
static const char *const probes[][2] = {
    {"CLUSTER SETSLOT", "CLUSTER SETSLOT none STABLE"},
    {"MIGRATE", "MIGRATE none none none none none"},
    {"RESTORE-ASKING", "RESTORE-ASKING none none none"},
    {"SELECT", "SELECT none"},
};

bool migration_check_permissions(cluster *c)
{
    for (shard *s = c->shards; s < c->shards + c->shard_count; s++) {
        for (size_t i = 0; i < sizeof probes / sizeof *probes; i++) {
            const redisReply *reply = connection_send(&s->connection, probes[i][1])
                                          ? connection_read(&s->connection, probes[i][0])
                                          : NULL;
            if (!reply)
                return false;
            if (reply_is_error(reply, "NOPERM") || reply_is_error(reply, "unknown command"))
                return connection_fail_with_reply(&s->connection, probes[i][0]);
        }
    }
    return true;
}

static void add_bytes(argument_list *args, const char *bytes, size_t size)
{
    args->text[args->count] = bytes;
    args->sizes[args->count++] = size;
}

static void add_string(argument_list *args, const char *word)
{
    if (word)
        add_bytes(args, word, strlen(word));
}

/* REPLACE, because a MIGRATE that timed out leaves a copy on the target, while clients go on using
 * the source's. The source gets half of the time-out, so that its answer arrives in time. */
static bool migrate(connection *source, const address *target, const key_name *keys, size_t count)
{
    const login *l = source->login;
    char port[12], timeout_ms[24];
    snprintf(port, sizeof port, "%d", target->port);
    snprintf(timeout_ms, sizeof timeout_ms, "%" PRIu64, l->timeout_ns / MILLISECOND_NS / 2);
    const char *auth = !l->password ? NULL : l->user ? "AUTH2" : "AUTH";
    const char *head[] = {"MIGRATE", target->host, port,    "",          "0",   timeout_ms,
                          "REPLACE", auth,         l->user, l->password, "KEYS"};
    argument_list args = {0};
    for (size_t i = 0; i < sizeof head / sizeof *head; i++)
        add_string(&args, head[i]);
    for (size_t i = 0; i < count; i++)
        add_bytes(&args, keys[i].bytes, keys[i].size);
    return connection_send_argv(source, args.count, args.text, args.sizes) &&
           connection_expect(source, REDIS_REPLY_STATUS, "MIGRATE");
}

/* Sends as many of the keys as make one batch, once the rate allows. */
static bool send_batch(connection *source, const address *target, const key_list *list,
                       rate_limiter *limiter, uint64_t *sent_keys)
{
    uint64_t allowed = limiter->bytes_per_s / MIN_BATCHES_PER_S;
    uint64_t max_bytes = allowed < BATCH_BYTES ? allowed : BATCH_BYTES;
    uint64_t bytes = list->bytes[0];
    size_t count = 1;
    while (count < list->count && count < BATCH_KEYS && bytes + list->bytes[count] <= max_bytes)
        bytes += list->bytes[count++];
    sleep_until(limiter->next_ns);
    limiter->next_ns =
        now_ns() + (uint64_t)(SECOND_NS * (double)bytes / (double)limiter->bytes_per_s);
    *sent_keys += count;
    return migrate(source, target, list->keys, count);
}

static bool copy_keys(connection *source, const address *target, unsigned slot,
                      rate_limiter *limiter)
{
    uint64_t keys, sent_keys = 0;
    if (!sizes_count_keys(source, slot, &keys))
        return false;
    /* A marked source takes no new keys, so each batch leaves fewer. */
    for (uint64_t batch = 0; batch < keys + SPARE_BATCHES; batch++) {
        key_list list;
        bool ok = key_list_fetch(&list, source, slot, BATCH_KEYS) &&
                  (!list.count || send_batch(source, target, &list, limiter, &sent_keys));
        key_list_free(&list);
        if (!ok || !list.count)
            return ok;
        cli_progress("moving a slot", (double)sent_keys / (double)(keys + 1));
    }
    return FAIL("%s keeps gaining keys in slot %u", source->address.text, slot);
}

typedef struct setslot_command {
    connection *connection;
    unsigned slot;
    const char *state, *node_id; /* STABLE names no node */
} setslot_command;

static bool send_setslot(const setslot_command *setslot)
{
    if (!setslot->node_id)
        return connection_call(setslot->connection, REDIS_REPLY_STATUS, "CLUSTER SETSLOT %u %s",
                               setslot->slot, setslot->state);
    return connection_call(setslot->connection, REDIS_REPLY_STATUS, "CLUSTER SETSLOT %u %s %s",
                           setslot->slot, setslot->state, setslot->node_id);
}

/* Valkey first waits for its replicas. It gives up if one is slow or, as the last slot goes, if one
 * of them or the primary itself leaves for another shard. */
static attempt_result try_setslot(void *setslot)
{
    if (send_setslot(setslot))
        return ATTEMPT_OK;
    bool gave_up = strstr(error_message(), "NOREPLICAS") || strstr(error_message(), "UNBLOCKED");
    return gave_up ? ATTEMPT_RETRY : ATTEMPT_FAILED;
}

static bool set_slot(shard *s, unsigned slot, const char *state, const char *node_id)
{
    setslot_command setslot = {&s->connection, slot, state, node_id};
    return retry(try_setslot, &setslot, s->connection.login->timeout_ns);
}

bool migration_restore_owner(cluster *c, const open_slot *open)
{
    return set_slot(&c->shards[open->to], open->slot, "NODE", c->shards[open->from].id);
}

bool migration_broadcast_owner(cluster *c, unsigned slot, uint16_t from, uint16_t to)
{
    shard *source = &c->shards[from], *target = &c->shards[to];
    c->slots[slot].owner = to;
    source->emptied = !cluster_slots_of(c, from);
    /* Gossip may already have made a replica of a source that has no slots left. */
    if (!set_slot(source, slot, "NODE", target->id) &&
        !(source->emptied && strstr(error_message(), "SETSLOT only with")))
        return false;
    c->slots[slot].open = false;
    /* The others would learn by gossip, so a failure here is left to the next verification. */
    for (shard *other = c->shards; other < c->shards + c->shard_count; other++)
        if (other != source && other != target && !other->emptied)
            set_slot(other, slot, "NODE", target->id);
    return true;
}

/* A target that has yet to learn of the failover replies that the node "is not a" primary. */
static attempt_result try_set_promoted_owner(void *setslot)
{
    if (send_setslot(setslot))
        return ATTEMPT_OK;
    return strstr(error_message(), "is not a ") ? ATTEMPT_RETRY : ATTEMPT_FAILED;
}

/* If the source has been demoted, the target would refuse all its clients until the next run. */
static void keep_target_serving(shard *source, shard *target, unsigned slot)
{
    view v = {0};
    if (view_fetch(&v, &source->connection) && !v.nodes[v.myself].primary &&
        strcmp(v.nodes[v.myself].primary_id, target->id) != 0) {
        setslot_command setslot = {&target->connection, slot, "NODE", v.nodes[v.myself].primary_id};
        retry(try_set_promoted_owner, &setslot, target->connection.login->timeout_ns);
    }
    view_free(&v);
}

/* A failover shows as an obscure error from MIGRATE, so a change of the topology is reported in
 * its place, if one is found. */
static bool fail_migration(cluster *c, unsigned slot, uint16_t from, uint16_t to)
{
    char cause[ERROR_MESSAGE_SIZE];
    snprintf(cause, sizeof cause, "%s", error_message());
    if (!strstr(cause, TOPOLOGY_CHANGED) && !verify_before_handover(c, slot, from, to) &&
        strstr(error_message(), TOPOLOGY_CHANGED))
        snprintf(cause, sizeof cause, "%s", error_message());
    if (strstr(cause, TOPOLOGY_CHANGED))
        keep_target_serving(&c->shards[from], &c->shards[to], slot);
    return FAIL("%s", cause);
}

bool migration_mark_target(cluster *c, unsigned slot, uint16_t to)
{
    c->slots[slot].open = true;
    return set_slot(&c->shards[to], slot, "IMPORTING", c->shards[c->slots[slot].owner].id);
}

bool migration_unmark_target(cluster *c, unsigned slot, uint16_t to)
{
    c->slots[slot].open = false;
    return set_slot(&c->shards[to], slot, "STABLE", NULL);
}

bool migration_finish(cluster *c, unsigned slot, uint16_t to, rate_limiter *limiter)
{
    uint16_t from = c->slots[slot].owner;
    shard *source = &c->shards[from], *target = &c->shards[to];
    if (!set_slot(source, slot, "MIGRATING", target->id))
        return false;
    /* "No keys" means nothing from a source that has since been demoted, or lost its mark. */
    if (!copy_keys(&source->connection, &target->connection.address, slot, limiter) ||
        !verify_before_handover(c, slot, from, to))
        return fail_migration(c, slot, from, to);
    return set_slot(target, slot, "NODE", target->id) &&
           migration_broadcast_owner(c, slot, from, to);
}
