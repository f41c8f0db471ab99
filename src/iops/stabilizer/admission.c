/* The stabilizer's queues and accounts. The policy says when an I/O may go. */
#include "core/memory.h"
#include "iops/stabilizer/stabilizer.h"

/* How long past its retry time a refused try is still expected back. */
#define PATIENCE_NS (KVS_SECOND_NS / 10)

/* ---- Accounts ---- */

static kvsched_io_priority class_of(const kvsched_stabilizer *self, kvsched_io_priority priority)
{
    if (priority != KVSCHED_IO_URGENT)
        return priority;
    return self->policy.urgent_is_high ? KVSCHED_IO_HIGH : KVSCHED_IO_MEDIUM;
}

static kvs_link *queue_of(kvsched_stabilizer *self, kvsched_io_priority priority)
{
    kvs_io_class *class = &self->classes[class_of(self, priority)];
    bool leads = priority == KVSCHED_IO_URGENT && !self->policy.urgent_is_high;
    return leads ? &class->urgent : &class->queue;
}

static kvsched_io *head_of(const kvs_io_class *class)
{
    return kvs_io_first(kvs_list_empty(&class->urgent) ? &class->queue : &class->urgent);
}

static void show_waiters(kvsched_stabilizer *self)
{
    kvs_mirror *mirror = &self->mirror;
    for (int priority = 0; priority < KVS_IO_CLASSES; priority++) {
        kvs_io_class *class = &self->classes[priority];
        kvsched_io *head = head_of(class);
        if (mirror->view.now_ns > class->refused_until_ns)
            class->refused = (kvsched_io_cost){0};
        mirror->view.wanted[priority] =
            head ? kvs_mirror_cost(mirror, kvs_mirror_piece(mirror, head)) : class->refused;
        mirror->view.queued_ns[priority] = head ? kvs_io_inner(head)->queued_ns : KVSCHED_NEVER;
    }
}

static void spend(kvsched_stabilizer *self, kvsched_io_priority class, kvsched_io_cost cost)
{
    if (self->policy.spent)
        self->policy.spent(self->policy_state, &self->mirror.view, class, cost);
    kvs_mirror_spend(&self->mirror, cost);
    self->classes[class].tokens += (uint64_t)cost.tokens;
    self->classes[class].bytes += (uint64_t)kvs_min(cost.bytes, 0x1p63);
}

static uint64_t ready_ns(kvsched_stabilizer *self, kvsched_io_priority class, kvsched_io_cost cost)
{
    return self->policy.ready_ns(self->policy_state, &self->mirror.view, class, cost);
}

/* Brings the accounts up to date. */
static void settle(kvsched_stabilizer *self, uint64_t now_ns)
{
    kvsched_io_cost taken[KVS_IO_CLASSES] = {{0}};
    kvs_lease_recall(&self->lease, taken);
    for (kvsched_io_priority class = KVSCHED_IO_HIGH; class <= KVSCHED_IO_LOW; class ++) {
        if (taken[class].tokens > 0) {
            kvs_mirror_advance(&self->mirror, kvs_min_u64(now_ns, self->lease.ends_ns));
            spend(self, class, taken[class]);
        }
    }
    kvs_mirror_advance(&self->mirror, now_ns);
    show_waiters(self);
}

void kvs_stabilizer_enter(kvsched_stabilizer *self, uint64_t now_ns)
{
    kvs_lock(&self->lock);
    settle(self, now_ns);
}

/* The background gets a lease only while the volume is far from busy, or it would take its floor in
 * lumps. Each class has to be allowed the whole lease, as all may draw at once. */
static bool may_lend(kvsched_stabilizer *self, kvsched_io_priority class, kvsched_io_cost size)
{
    const kvsched_io_view *view = &self->mirror.view;
    bool allowed =
        class == KVSCHED_IO_HIGH
            ? !head_of(&self->classes[class])
            : !self->stats.waiting &&
                  view->tokens.level - size.tokens >= view->reserve * view->tokens.depth &&
                  view->bytes.level - size.bytes * (view->bytes.rate > 0) >=
                      view->reserve * view->bytes.depth;
    return allowed && !self->closed && size.tokens > 0 &&
           ready_ns(self, class, size) <= view->now_ns;
}

void kvs_stabilizer_leave(kvsched_stabilizer *self)
{
    for (kvsched_io_priority class = KVSCHED_IO_HIGH; class <= KVSCHED_IO_LOW; class ++)
        if (self->lease.active[class] &&
            may_lend(self, class, kvs_lease_size(&self->lease, &self->mirror)))
            kvs_lease_lend(&self->lease, &self->mirror, class);
    kvs_unlock(&self->lock);
}

/* ---- Granting ---- */

/* Grants the next piece of a request that is in no queue, or says when it could. */
static kvsched_status grant(kvsched_stabilizer *self, kvsched_io_priority priority, kvsched_io *io,
                            uint64_t *retry_ns)
{
    if (self->closed)
        return KVSCHED_CANCELLED;
    kvsched_io_priority class = class_of(self, priority);
    uint64_t now_ns = self->mirror.view.now_ns, bytes = kvs_mirror_piece(&self->mirror, io);
    kvsched_io_cost cost = kvs_mirror_cost(&self->mirror, bytes);
    if (io->no_wait) {
        self->stats.charged_tokens += (uint64_t)cost.tokens;
    } else {
        bool behind = !kvs_list_empty(queue_of(self, priority)) ||
                      !kvs_list_empty(&self->classes[class].urgent);
        *retry_ns = ready_ns(self, class, behind ? self->mirror.view.wanted[class] : cost);
        if (behind || *retry_ns > now_ns)
            return KVSCHED_AGAIN;
        self->classes[class].refused = (kvsched_io_cost){0};
    }
    spend(self, class, cost);
    if (!io->no_wait)
        kvs_lease_ask(&self->lease, class);
    kvs_io_finish(io, KVSCHED_OK, bytes);
    return KVSCHED_OK;
}

/* A caller that is refused counts as waiting, so that the floor serves those who only ever try. */
static kvsched_status grant_or_refuse(kvsched_stabilizer *self, kvsched_io_priority priority,
                                      kvsched_io *io, uint64_t *retry_ns)
{
    uint64_t retry = 0, now_ns = self->mirror.view.now_ns;
    kvsched_status status = grant(self, priority, io, &retry);
    if (status != KVSCHED_AGAIN)
        return status;
    /* Where the queues have to move first, a token's time is the best guess. */
    if (retry <= now_ns || retry == KVSCHED_NEVER)
        retry = kvs_time_add(now_ns, kvs_ns_from_seconds(1 / self->options.paid_iops));
    kvs_io_class *class = &self->classes[class_of(self, priority)];
    class->refused = kvs_mirror_cost(&self->mirror, kvs_mirror_piece(&self->mirror, io));
    class->refused_until_ns = kvs_time_add(retry, PATIENCE_NS);
    self->stats.refused++;
    if (retry_ns)
        *retry_ns = retry;
    return status;
}

static bool take_leased(kvsched_stabilizer *self, uint64_t now_ns, kvsched_io_priority priority,
                        kvsched_io *io)
{
    if (io->sent_bytes || io->no_wait ||
        !kvs_lease_take(&self->lease, now_ns, class_of(self, priority), io->size_bytes))
        return false;
    kvs_io_finish(io, KVSCHED_OK, io->size_bytes);
    return true;
}

/* Enters unless the lease pays for the request. It looks again once it has the lock, as the thread
 * before may have renewed the lease; recalling that would have the two take turns for ever. */
static bool enter_unless_leased(kvsched_stabilizer *self, uint64_t now_ns,
                                kvsched_io_priority priority, kvsched_io *io)
{
    if (take_leased(self, now_ns, priority, io))
        return false;
    kvs_lock(&self->lock);
    bool leased = take_leased(self, now_ns, priority, io);
    if (leased)
        kvs_unlock(&self->lock);
    else
        settle(self, now_ns);
    return !leased;
}

kvsched_status kvs_stabilizer_try_piece(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        kvsched_io_priority priority, kvsched_io *io,
                                        uint64_t *retry_ns)
{
    if (!enter_unless_leased(stabilizer, now_ns, priority, io))
        return KVSCHED_OK;
    kvsched_status status = grant_or_refuse(stabilizer, priority, io, retry_ns);
    kvs_stabilizer_leave(stabilizer);
    return status;
}

/* Out of line, so that the path without the lock sets up no frame for it. */
__attribute__((noinline)) static kvsched_status try_locked(kvsched_stabilizer *self,
                                                           uint64_t now_ns,
                                                           kvsched_io_priority priority,
                                                           uint64_t size_bytes, uint64_t *retry_ns)
{
    kvsched_io io = {.size_bytes = size_bytes};
    if (!enter_unless_leased(self, now_ns, priority, &io))
        return KVSCHED_OK;
    kvsched_status status = size_bytes > self->mirror.whole_bytes
                                ? KVSCHED_LIMIT
                                : grant_or_refuse(self, priority, &io, retry_ns);
    kvs_stabilizer_leave(self);
    return status;
}

kvsched_status kvsched_stabilizer_try(kvsched_stabilizer *stabilizer, kvsched_io_priority priority,
                                      uint64_t size_bytes, uint64_t now_ns, uint64_t *retry_ns)
{
    if (!stabilizer || (unsigned)priority >= KVS_IO_PRIORITIES)
        return KVSCHED_INVALID;
    if (kvs_lease_take(&stabilizer->lease, now_ns, priority, size_bytes))
        return KVSCHED_OK;
    return try_locked(stabilizer, now_ns, priority, size_bytes, retry_ns);
}

kvsched_status kvs_stabilizer_try_spare(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        uint64_t size_bytes, uint64_t *retry_ns)
{
    kvs_stabilizer_enter(stabilizer, now_ns);
    const kvsched_io_view *view = &stabilizer->mirror.view;
    uint64_t spare_ns = kvs_view_spare_ns(view, (kvsched_io_cost){0});
    bool spare = spare_ns <= view->now_ns;
    kvs_stabilizer_leave(stabilizer);
    if (spare)
        return kvsched_stabilizer_try(stabilizer, KVSCHED_IO_LOW, size_bytes, now_ns, retry_ns);
    if (retry_ns)
        *retry_ns = spare_ns;
    return KVSCHED_AGAIN;
}

kvsched_status kvsched_stabilizer_charge(kvsched_stabilizer *stabilizer,
                                         kvsched_io_priority priority, uint64_t size_bytes,
                                         uint64_t now_ns)
{
    kvsched_io io = {.size_bytes = size_bytes, .priority = priority, .no_wait = true};
    return kvsched_stabilizer_submit(stabilizer, &io, now_ns);
}

/* ---- Queues ---- */

kvsched_status kvsched_stabilizer_submit(kvsched_stabilizer *stabilizer, kvsched_io *io,
                                         uint64_t now_ns)
{
    uint64_t retry_ns;
    if (!stabilizer || !kvs_io_may_submit(io))
        return KVSCHED_INVALID;
    if (!enter_unless_leased(stabilizer, now_ns, io->priority, io))
        return KVSCHED_OK;
    kvsched_status status = grant(stabilizer, io->priority, io, &retry_ns);
    if (status == KVSCHED_AGAIN) {
        kvs_io_enqueue(io, queue_of(stabilizer, io->priority), stabilizer,
                       stabilizer->mirror.view.now_ns);
        stabilizer->stats.delayed++;
        stabilizer->stats.waiting++;
        show_waiters(stabilizer);
    }
    kvs_stabilizer_leave(stabilizer);
    return status;
}

static void hand_back(kvsched_stabilizer *self, kvsched_io *io, kvsched_status status)
{
    kvs_io_dequeue(io);
    kvs_io_finish(io, status, status == KVSCHED_OK ? kvs_mirror_piece(&self->mirror, io) : 0);
    self->stats.waiting--;
    self->stats.cancelled += status != KVSCHED_OK;
    show_waiters(self);
}

/* Hands back the head of a class if its time has come, and otherwise lowers `*next_ns` to it. */
static kvsched_io *serve(kvsched_stabilizer *self, kvsched_io_priority class, uint64_t *next_ns)
{
    const kvsched_io_view *view = &self->mirror.view;
    kvsched_io *head = head_of(&self->classes[class]);
    if (head && !self->closed) {
        uint64_t ready = ready_ns(self, class, view->wanted[class]);
        if (ready > view->now_ns) {
            *next_ns = kvs_min_u64(*next_ns, ready);
            return NULL;
        }
        spend(self, class, view->wanted[class]);
        self->classes[class].wait_ns += view->now_ns - view->queued_ns[class];
    }
    if (head)
        hand_back(self, head, self->closed ? KVSCHED_CANCELLED : KVSCHED_OK);
    return head;
}

kvsched_io *kvsched_stabilizer_poll(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                    uint64_t *next_ns)
{
    static const kvsched_io_priority order[] = {KVSCHED_IO_MEDIUM, KVSCHED_IO_LOW, KVSCHED_IO_HIGH};
    uint64_t next = KVSCHED_NEVER;
    kvsched_io *io = NULL;
    if (stabilizer) {
        kvs_stabilizer_enter(stabilizer, now_ns);
        for (size_t i = 0; !io && i < KVS_COUNT(order); i++)
            io = serve(stabilizer, order[i], &next);
        kvs_stabilizer_leave(stabilizer);
    }
    if (next_ns)
        *next_ns = io ? now_ns : next;
    return io;
}

kvsched_status kvsched_stabilizer_cancel(kvsched_stabilizer *stabilizer, kvsched_io *io)
{
    if (!stabilizer || !io)
        return KVSCHED_INVALID;
    kvs_stabilizer_enter(stabilizer, 0);
    bool queued = kvs_io_inner(io)->queued_in == stabilizer;
    if (queued)
        hand_back(stabilizer, io, KVSCHED_CANCELLED);
    kvs_stabilizer_leave(stabilizer);
    return queued ? KVSCHED_OK : KVSCHED_STALE;
}
