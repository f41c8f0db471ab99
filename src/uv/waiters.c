/* Who waits for the scheduler, and who is woken. There is no thread of the runtime's own: whoever
 * polls hands each turn to its owner, a blocked thread or the loop. */
#include "uv/runtime.h"

static kvsched_status schedule(const kvsched_uv *self, kvsched_io *io)
{
    if (self->options.tenants)
        return kvsched_tenants_submit(self->options.tenants, io, uv_hrtime());
    if (self->options.stabilizer)
        return kvsched_stabilizer_submit(self->options.stabilizer, io, uv_hrtime());
    io->granted_bytes = io->size_bytes;
    return KVSCHED_OK;
}

static kvsched_io *poll_scheduler(kvsched_uv *self)
{
    if (self->options.tenants)
        return kvsched_tenants_poll(self->options.tenants, uv_hrtime(), &self->next_ns);
    return kvsched_stabilizer_poll(self->options.stabilizer, uv_hrtime(), &self->next_ns);
}

static void hand_back(kvsched_uv *self, kvs_waiter *waiter)
{
    kvs_list_remove(&waiter->link);
    waiter->queued = false;
    self->stats.waiting--;
    if (waiter->io.status == KVSCHED_OK)
        self->stats.ios++;
    else
        self->stats.cancelled++;
    if (waiter->turn) {
        pthread_cond_signal(waiter->turn);
    } else {
        kvs_list_append(&self->ready, &waiter->link);
        kvs_loop_wake_by(self, 0);
    }
}

void kvs_waiters_dispatch(kvsched_uv *self)
{
    for (kvsched_io *io; self->stats.waiting && (io = poll_scheduler(self));)
        hand_back(self, KVS_CONTAINER(io, kvs_waiter, io));
    if (!kvs_list_empty(&self->queued))
        kvs_loop_wake_by(self, self->next_ns);
    if (!kvs_list_empty(&self->blocked)) {
        const kvs_waiter *timekeeper = KVS_CONTAINER(self->blocked.next, kvs_waiter, link);
        if (timekeeper->alarm_ns > self->next_ns)
            pthread_cond_signal(timekeeper->turn);
    }
}

kvsched_status kvs_waiter_submit(kvsched_uv *self, kvs_waiter *waiter)
{
    kvsched_status status = self->closed ? KVSCHED_CANCELLED : schedule(self, &waiter->io);
    if (status == KVSCHED_OK)
        self->stats.ios++;
    if (status != KVSCHED_AGAIN)
        return status;
    waiter->queued = true;
    waiter->alarm_ns = KVSCHED_NEVER;
    kvs_list_append(waiter->turn ? &self->blocked : &self->queued, &waiter->link);
    self->stats.waiting++;
    self->stats.delayed++;
    kvs_waiters_dispatch(self);
    return status;
}

void kvs_waiter_cancel(kvsched_uv *self, kvs_waiter *waiter)
{
    if (self->options.tenants)
        kvsched_tenants_cancel(self->options.tenants, &waiter->io);
    else
        kvsched_stabilizer_cancel(self->options.stabilizer, &waiter->io);
    hand_back(self, waiter);
}

bool kvs_waiter_complete(kvsched_uv *self, kvs_waiter *waiter, ssize_t result)
{
    kvsched_io *io = &waiter->io;
    if (self->options.tenants) {
        kvsched_tenants_complete(self->options.tenants, io);
        kvs_waiters_dispatch(self);
    }
    if (result <= 0)
        return false;
    io->sent_bytes += (uint64_t)result;
    return (uint64_t)result == io->granted_bytes && io->sent_bytes < io->size_bytes;
}
