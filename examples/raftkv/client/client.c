#include "client/client.h"

#include "client/sched.h"
#include "common/cluster_map.h"
#include "common/connection.h"
#include "common/process.h"

/* The pause between attempts, and the time-out of one. Both are arbitrary. */
#define RETRY_NS (20 * MILLISECOND)
#define ATTEMPT_NS (3 * SECOND)

/* Only a stale read has a ticket from the selector. */
static void finish_ticket(client *self, call *attempt, kvsched_outcome outcome,
                          const kvsched_feedback *feedback)
{
    if (attempt->op == OP_GET_STALE)
        sched_finish_read(self->selector, &attempt->ticket, outcome, feedback);
}

static void send_call(client *self, call *attempt)
{
    const route *where = cluster_map_find(&self->map, attempt->key);
    attempt->due_ns = uv_hrtime() + RETRY_NS;
    if (!where)
        return;
    attempt->node = attempt->op == OP_GET_STALE
                        ? sched_pick_replica(self->selector, where, attempt->node, &attempt->ticket)
                        : where->leader;
    connection *node = cluster_map_node(&self->map, attempt->node);
    if (!node) {
        finish_ticket(self, attempt, KVSCHED_OUTCOME_CANCEL, NULL);
        return;
    }
    attempt->sent_on = connection_ref(node);
    attempt->due_ns = uv_hrtime() + ATTEMPT_NS;
    connection_send(node, MESSAGE_REQUEST, "(tuuss)", attempt->id, attempt->op, attempt->limit,
                    attempt->key, attempt->argument);
}

void client_call(client *self, call spec)
{
    call *started = g_memdup2(&spec, sizeof spec);
    started->id = ++self->last_id;
    started->started_ns = uv_hrtime();
    g_hash_table_insert(self->calls, &started->id, started);
    send_call(self, started);
}

static void free_call(void *ended)
{
    g_free(((call *)ended)->key);
    g_free(((call *)ended)->argument);
    g_free(ended);
}

static void end_attempt(client *self, call *attempt, kvsched_outcome outcome,
                        const kvsched_feedback *feedback)
{
    finish_ticket(self, attempt, outcome, feedback);
    connection_unref(g_steal_pointer(&attempt->sent_on));
    attempt->due_ns = uv_hrtime() + RETRY_NS;
}

/* Follows a node's hint, or else tries the next member, so that no manager is needed to find a new
 * leader. */
static void guess_next_leader(client *self, const call *attempt, uint64_t hint)
{
    route *where = cluster_map_find(&self->map, attempt->key);
    if (!where || where->leader != attempt->node)
        return;
    int index = 0;
    while (index < REPLICAS && where->members[index] != attempt->node)
        index++;
    where->leader = is_node_id(hint) ? hint : where->members[(index + 1) % REPLICAS];
}

static bool on_reply(void *context, connection *node, GVariant *body)
{
    client *self = context;
    g_autoptr(GVariant) pairs = NULL;
    kvsched_feedback feedback = {sizeof feedback};
    uint64_t id, leader;
    uint32_t status;
    const char *next_key;
    g_variant_get(body, "(tut@a(ss)&s(ttt))", &id, &status, &leader, &pairs, &next_key,
                  &feedback.queue_length, &feedback.backlog_ns, &feedback.service_ns);
    call *attempt = g_hash_table_lookup(self->calls, &id);
    if (!attempt || attempt->sent_on != node)
        return true;
    end_attempt(self, attempt,
                status == REPLY_OK     ? KVSCHED_OUTCOME_REPLY
                : status == REPLY_BUSY ? KVSCHED_OUTCOME_FAILURE
                                       : KVSCHED_OUTCOME_CANCEL,
                &feedback);
    if (status == REPLY_NOT_LEADER)
        guess_next_leader(self, attempt, leader);
    if (status == REPLY_OK) {
        attempt->done(attempt, pairs, next_key);
        g_hash_table_remove(self->calls, &id);
    }
    return true;
}

/* Returns true if the call has failed for good. */
static gboolean retry_or_expire(void *id, void *value, void *context)
{
    client *self = context;
    call *attempt = value;
    uint64_t now_ns = uv_hrtime();
    bool due = now_ns >= attempt->due_ns;
    (void)id;
    if (attempt->sent_on && (due || !connection_is_open(attempt->sent_on))) {
        end_attempt(self, attempt, due ? KVSCHED_OUTCOME_TIMEOUT : KVSCHED_OUTCOME_FAILURE, NULL);
        guess_next_leader(self, attempt, 0);
    } else if (due && now_ns - attempt->started_ns > self->timeout_ns) {
        attempt->done(attempt, NULL, "");
        return true;
    } else if (due) {
        send_call(self, attempt);
    }
    return false;
}

static void on_tick(uv_timer_t *timer)
{
    client *self = timer->data;
    cluster_map_manager(&self->map);
    g_hash_table_foreach_remove(self->calls, retry_or_expire, self);
}

static bool on_map(void *context, connection *manager, GVariant *body)
{
    client *self = context;
    (void)manager;
    bool valid = cluster_map_update(&self->map, body);
    sched_add_nodes(self->selector, &self->map);
    return valid;
}

static bool ignore(void *context, connection *from, GVariant *body)
{
    (void)context, (void)from, (void)body;
    return true;
}

void client_start(client *self, uint16_t manager_port, uint64_t timeout_ns)
{
    *self = (client){.map = {manager_port, .handlers = &self->handlers},
                     .handlers = {{[MESSAGE_MAP] = on_map,
                                   [MESSAGE_REPLY] = on_reply,
                                   [MESSAGE_STATUS] = ignore,
                                   [MESSAGE_EVENT] = ignore},
                                  self},
                     .timeout_ns = timeout_ns,
                     .calls = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_call)};
    self->selector = sched_create_selector();
    repeat_every(&self->ticker, RETRY_NS / 2, on_tick, self);
}

void client_wait(client *self)
{
    while (g_hash_table_size(self->calls))
        uv_run(uv_default_loop(), UV_RUN_ONCE);
}

typedef struct scan {
    void (*each)(void *data, const char *key, const char *value);
    void *data;
    char *next_key;
} scan;

static void on_page(const call *ended, GVariant *pairs, const char *next_key)
{
    scan *self = ended->data;
    if (!pairs)
        die("no node answered in time for the keys from \"%s\"", ended->key);
    GVariantIter each;
    g_variant_iter_init(&each, pairs);
    for (const char *key, *value; g_variant_iter_next(&each, "(&s&s)", &key, &value);)
        self->each(self->data, key, value);
    self->next_key = *next_key ? g_strdup(next_key) : NULL;
}

void client_scan(client *self, const char *start, const char *end,
                 void (*each)(void *data, const char *key, const char *value), void *data)
{
    scan progress = {each, data, g_strdup(start)};
    while (progress.next_key) {
        client_call(self, (call){OP_SCAN, g_steal_pointer(&progress.next_key), g_strdup(end),
                                 MAX_SCAN_PAIRS, on_page, &progress});
        client_wait(self);
    }
}
