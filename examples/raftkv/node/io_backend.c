#include "node/io_backend.h"

#include "common/cluster_map.h"
#include "common/connection.h"
#include "node/codec.h"
#include "node/journal.h"

/* One of libraft's requests, to be called back once the journal has saved so many changes. */
typedef struct disk_work {
    uint64_t changes;
    struct raft_io_append *append;
    struct raft_io_snapshot_put *put;
    struct raft_io_snapshot_get *get;
} disk_work;

typedef struct letter {
    struct raft_io_send *request;
    raft_io_send_cb sent;
    uint64_t to;
    GVariant *body; /* NULL if there was nobody to send it to */
} letter;

/* ---- Disk ---- */

static int load(struct raft_io *io, raft_term *term, raft_id *vote, struct raft_snapshot **snapshot,
                raft_index *first_index, struct raft_entry *entries[], size_t *count)
{
    const journal *log = &((driver *)io)->journal;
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

/* libraft takes these two to be on the disk when they return. Holding back all messages until they
 * are comes to the same, and doesn't block. */
static int set_term(struct raft_io *io, raft_term term)
{
    journal_set_vote(&((driver *)io)->journal, term, 0);
    return 0;
}

static int set_vote(struct raft_io *io, raft_id vote)
{
    journal *log = &((driver *)io)->journal;
    journal_set_vote(log, log->term, vote);
    return 0;
}

static int await_disk(driver *self, disk_work work)
{
    work.changes = self->journal.changes;
    g_queue_push_tail(&self->disk_work, g_memdup2(&work, sizeof work));
    return 0;
}

static int append(struct raft_io *io, struct raft_io_append *request,
                  const struct raft_entry entries[], unsigned count, raft_io_append_cb done)
{
    for (unsigned i = 0; i < count; i++)
        journal_append(&((driver *)io)->journal, entry_encode(&entries[i]));
    request->cb = done;
    return await_disk((driver *)io, (disk_work){.append = request});
}

static int truncate_log(struct raft_io *io, raft_index index)
{
    journal_truncate(&((driver *)io)->journal, index);
    return 0;
}

static int put_snapshot(struct raft_io *io, unsigned trailing, struct raft_io_snapshot_put *request,
                        const struct raft_snapshot *snapshot, raft_io_snapshot_put_cb done)
{
    journal_set_snapshot(&((driver *)io)->journal, snapshot_encode(snapshot), trailing > 0);
    request->cb = done;
    return await_disk((driver *)io, (disk_work){.put = request});
}

static int get_snapshot(struct raft_io *io, struct raft_io_snapshot_get *request,
                        raft_io_snapshot_get_cb done)
{
    request->cb = done;
    return await_disk((driver *)io, (disk_work){.get = request});
}

void driver_complete(driver *self)
{
    for (disk_work *work;
         (work = g_queue_peek_head(&self->disk_work)) && work->changes <= self->journal.saved;) {
        g_queue_pop_head(&self->disk_work);
        if (work->append)
            work->append->cb(work->append, 0);
        else if (work->put)
            work->put->cb(work->put, 0);
        else
            work->get->cb(work->get, snapshot_decode(self->journal.snapshot), 0);
        g_free(work);
    }
}

/* ---- Network ---- */

/* A follower in libraft 0.15 vouches for its whole log, even for a tail that an earlier leader left
 * and this one has not checked. */
static void vouch_only_for_offered(const driver *self, struct raft_append_entries_result *result)
{
    uint64_t offered = result->term == self->offered_term ? self->offered_index : 0;
    if (!result->rejected)
        result->last_log_index = MIN(result->last_log_index, offered);
}

/* Raft copes with lost messages, so this never fails. */
static int send_message(struct raft_io *io, struct raft_io_send *request,
                        const struct raft_message *message, raft_io_send_cb sent)
{
    driver *self = (driver *)io;
    struct raft_message copy = *message;
    if (copy.type == RAFT_IO_APPEND_ENTRIES_RESULT)
        vouch_only_for_offered(self, &copy.append_entries_result);
    letter outgoing = {request, sent, copy.server_id};
    if (connection_is_open(map_node(self->map, outgoing.to)))
        outgoing.body = message_encode(self->region, self->map->own_id, &copy);
    g_queue_push_tail(&self->outbox, g_memdup2(&outgoing, sizeof outgoing));
    return 0;
}

void driver_flush(driver *self)
{
    journal_flush(&self->journal);
    if (self->journal.saved < self->journal.vote_change)
        return;
    for (letter *each; (each = g_queue_pop_head(&self->outbox)); g_free(each)) {
        if (each->body)
            connection_send(map_node(self->map, each->to), MESSAGE_RAFT, "*", each->body);
        if (each->sent)
            each->sent(each->request, 0);
    }
}

static void note_offer(driver *self, uint64_t term, uint64_t index)
{
    struct raft *raft = self->io.data;
    if (term < raft->current_term)
        return;
    /* libraft 0.15 crashes if it has to go back to a configuration that is only in a snapshot. So
     * have it keep the newer one, as it does after a restart, until the leader sends another. */
    if (term > self->offered_term && raft->configuration_index <= raft->log.offset)
        raft->configuration_uncommitted_index = 0;
    self->offered_index = term > self->offered_term ? index : MAX(index, self->offered_index);
    self->offered_term = term;
    self->heard_ns = uv_hrtime();
}

void driver_deliver(driver *self, GVariant *body)
{
    struct raft_message message = message_decode(body);
    const struct raft_append_entries *entries = &message.append_entries;
    if (message.type == RAFT_IO_APPEND_ENTRIES)
        note_offer(self, entries->term, entries->prev_log_index + entries->n_entries);
    else if (message.type == RAFT_IO_INSTALL_SNAPSHOT)
        note_offer(self, message.install_snapshot.term, message.install_snapshot.last_index);
    self->receive(&self->io, &message);
}

/* ---- The rest ---- */

static int init(struct raft_io *io, raft_id id, const char *address)
{
    (void)io, (void)id, (void)address;
    return 0;
}

static int start(struct raft_io *io, unsigned tick_ms, raft_io_tick_cb tick,
                 raft_io_recv_cb receive)
{
    (void)tick_ms; /* the node has one timer for all its replicas */
    ((driver *)io)->tick = tick;
    ((driver *)io)->receive = receive;
    return 0;
}

bool driver_is_idle(const driver *self)
{
    return self->journal.saved == self->journal.changes && !self->disk_work.length &&
           !self->outbox.length;
}

static void close_when_idle(struct raft_io *io, raft_io_close_cb closed)
{
    g_assert(driver_is_idle((driver *)io));
    closed(io);
}

static raft_time now_ms(struct raft_io *io)
{
    (void)io;
    return uv_now(uv_default_loop());
}

static int random_between(struct raft_io *io, int least, int most)
{
    (void)io;
    return g_random_int_range(least, most);
}

void driver_init(driver *self, uint64_t region, map *cluster)
{
    self->region = region;
    self->map = cluster;
    self->heard_ns = uv_hrtime();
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
