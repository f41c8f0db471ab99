#include "node/io_backend.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "node/codec.h"
#include "node/journal.h"

/* One of libraft's requests, to be called back once the journal has saved so many changes. */
typedef struct disk_request {
    uint64_t changes;
    struct raft_io_append *append;
    struct raft_io_snapshot_put *put;
    struct raft_io_snapshot_get *get;
} disk_request;

typedef struct outgoing_message {
    struct raft_io_send *request;
    raft_io_send_cb sent;
    uint64_t to;
    GVariant *body; /* NULL if there was nobody to send it to */
} outgoing_message;

/* ---- Disk ---- */

static int load(struct raft_io *io, raft_term *term, raft_id *vote, struct raft_snapshot **snapshot,
                raft_index *first_index, struct raft_entry *entries[], size_t *count)
{
    const journal *log = &((io_backend *)io)->journal;
    g_autoptr(GVariant) array = g_variant_ref_sink(g_variant_new_array(
        G_VARIANT_TYPE(ENTRY_TYPE), (GVariant **)log->entries->pdata, log->entries->len));
    *term = log->term;
    *vote = log->vote;
    *snapshot = log->snapshot ? snapshot_decode(log->snapshot) : NULL;
    *first_index = log->first_index;
    *entries = entries_decode(array);
    *count = log->entries->len;
    return 0;
}

/* libraft assumes that the term and the vote are on the disk when these two return. Holding back
 * all messages until they are saved has the same effect, and doesn't block. */
static int set_term(struct raft_io *io, raft_term term)
{
    journal_set_vote(&((io_backend *)io)->journal, term, 0);
    return 0;
}

static int set_vote(struct raft_io *io, raft_id vote)
{
    journal *log = &((io_backend *)io)->journal;
    journal_set_vote(log, log->term, vote);
    return 0;
}

static int enqueue_disk_request(io_backend *self, disk_request pending)
{
    pending.changes = self->journal.changes;
    g_queue_push_tail(&self->disk_requests, g_memdup2(&pending, sizeof pending));
    return 0;
}

static int append(struct raft_io *io, struct raft_io_append *request,
                  const struct raft_entry entries[], unsigned count, raft_io_append_cb done)
{
    for (unsigned i = 0; i < count; i++)
        journal_append(&((io_backend *)io)->journal, entry_encode(&entries[i]));
    request->cb = done;
    return enqueue_disk_request((io_backend *)io, (disk_request){.append = request});
}

static int truncate_log(struct raft_io *io, raft_index index)
{
    journal_truncate(&((io_backend *)io)->journal, index);
    return 0;
}

static int put_snapshot(struct raft_io *io, unsigned trailing, struct raft_io_snapshot_put *request,
                        const struct raft_snapshot *snapshot, raft_io_snapshot_put_cb done)
{
    journal_set_snapshot(&((io_backend *)io)->journal, snapshot_encode(snapshot), trailing > 0);
    request->cb = done;
    return enqueue_disk_request((io_backend *)io, (disk_request){.put = request});
}

static int get_snapshot(struct raft_io *io, struct raft_io_snapshot_get *request,
                        raft_io_snapshot_get_cb done)
{
    request->cb = done;
    return enqueue_disk_request((io_backend *)io, (disk_request){.get = request});
}

void io_backend_complete(io_backend *self)
{
    for (disk_request *pending; (pending = g_queue_peek_head(&self->disk_requests)) &&
                                pending->changes <= self->journal.saved;) {
        g_queue_pop_head(&self->disk_requests);
        if (pending->append)
            pending->append->cb(pending->append, 0);
        else if (pending->put)
            pending->put->cb(pending->put, 0);
        else
            pending->get->cb(pending->get, snapshot_decode(self->journal.snapshot), 0);
        g_free(pending);
    }
}

/* ---- Network ---- */

/* A follower in libraft 0.15 reports its whole log as matching, even a tail that an earlier leader
 * left and this one has not checked. */
static void clamp_match_index(const io_backend *self, struct raft_append_entries_result *result)
{
    uint64_t sent_index = result->term == self->leader_term ? self->leader_sent_index : 0;
    if (!result->rejected)
        result->last_log_index = MIN(result->last_log_index, sent_index);
}

/* Raft copes with lost messages, so this never fails. */
static int send_message(struct raft_io *io, struct raft_io_send *request,
                        const struct raft_message *message, raft_io_send_cb sent)
{
    io_backend *self = (io_backend *)io;
    struct raft_message copy = *message;
    if (copy.type == RAFT_IO_APPEND_ENTRIES_RESULT)
        clamp_match_index(self, &copy.append_entries_result);
    outgoing_message outgoing = {request, sent, copy.server_id};
    if (connection_is_open(cluster_map_node(self->map, outgoing.to)))
        outgoing.body = message_encode(self->region, self->map->own_id, &copy);
    g_queue_push_tail(&self->outbox, g_memdup2(&outgoing, sizeof outgoing));
    return 0;
}

void io_backend_flush(io_backend *self)
{
    journal_flush(&self->journal);
    if (self->journal.saved < self->journal.vote_change)
        return;
    for (outgoing_message *each; (each = g_queue_pop_head(&self->outbox)); g_free(each)) {
        if (each->body)
            connection_send(cluster_map_node(self->map, each->to), MESSAGE_RAFT, "*", each->body);
        if (each->sent)
            each->sent(each->request, 0);
    }
}

static void track_leader(io_backend *self, uint64_t term, uint64_t index)
{
    struct raft *raft = self->io.data;
    if (term < raft->current_term)
        return;
    /* libraft 0.15 crashes if it has to go back to a configuration that is only in a snapshot. So
     * have it keep the newer one, as it does after a restart, until the leader sends another. */
    if (term > self->leader_term && raft->configuration_index <= raft->log.offset)
        raft->configuration_uncommitted_index = 0;
    self->leader_sent_index =
        term > self->leader_term ? index : MAX(index, self->leader_sent_index);
    self->leader_term = term;
    self->leader_contact_ns = uv_hrtime();
}

void io_backend_deliver(io_backend *self, GVariant *body)
{
    struct raft_message message = message_decode(body);
    const struct raft_append_entries *entries = &message.append_entries;
    if (message.type == RAFT_IO_APPEND_ENTRIES)
        track_leader(self, entries->term, entries->prev_log_index + entries->n_entries);
    else if (message.type == RAFT_IO_INSTALL_SNAPSHOT)
        track_leader(self, message.install_snapshot.term, message.install_snapshot.last_index);
    self->receive(&self->io, &message);
}

/* ---- Starting, closing, time and randomness ---- */

static int init(struct raft_io *io, raft_id id, const char *address)
{
    (void)io, (void)id, (void)address;
    return 0;
}

static int start(struct raft_io *io, unsigned tick_ms, raft_io_tick_cb tick,
                 raft_io_recv_cb receive)
{
    (void)tick_ms; /* the node has one timer for all its replicas */
    ((io_backend *)io)->tick = tick;
    ((io_backend *)io)->receive = receive;
    return 0;
}

bool io_backend_is_idle(const io_backend *self)
{
    return self->journal.saved == self->journal.changes && !self->disk_requests.length &&
           !self->outbox.length;
}

static void close_when_idle(struct raft_io *io, raft_io_close_cb closed)
{
    g_assert(io_backend_is_idle((io_backend *)io));
    closed(io);
}

static raft_time now_ms(struct raft_io *io)
{
    (void)io;
    return uv_now(uv_default_loop());
}

static int random_between(struct raft_io *io, int min, int max)
{
    (void)io;
    return g_random_int_range(min, max);
}

void io_backend_init(io_backend *self, uint64_t region, cluster_map *cluster)
{
    self->region = region;
    self->map = cluster;
    self->leader_contact_ns = uv_hrtime();
    self->io = (struct raft_io){.version = 1,
                                .init = init,
                                .close = close_when_idle,
                                .load = load,
                                .start = start,
                                .set_term = set_term,
                                .set_vote = set_vote,
                                .send = send_message,
                                .append = append,
                                .truncate = truncate_log,
                                .snapshot_put = put_snapshot,
                                .snapshot_get = get_snapshot,
                                .time = now_ms,
                                .random = random_between};
}
