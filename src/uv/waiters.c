#include "uv/waiters.h"

#include "core/check.h"
#include "uv/wakeup.h"

static kvsched_status submit_to_scheduler(const kvsched_uv *self, kvsched_io *io)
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
        return kvsched_tenants_poll(self->options.tenants, uv_hrtime(), &self->next_poll_ns);
    return kvsched_stabilizer_poll(self->options.stabilizer, uv_hrtime(), &self->next_poll_ns);
}

static void enqueue(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    assert(!self->closed && !waiter->queued);
    assert(waiter->condition || self->options.loop);
    waiter->queued = true;
    waiter->wakeup_ns = KVSCHED_NEVER;
    kvs_list_append(waiter->condition ? &self->blocked_threads : &self->queued_requests,
                    &waiter->link);
    self->stats.waiting++;
    self->stats.delayed++;
}

static void dequeue_and_wake(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    assert(waiter->queued);
    kvs_list_remove(&waiter->link);
    waiter->queued = false;
    self->stats.waiting--;
    if (waiter->io.status == KVSCHED_OK)
        self->stats.ios++;
    else
        self->stats.cancelled++;
    if (waiter->condition) {
        pthread_cond_signal(waiter->condition);
    } else {
        kvs_list_append(&self->ready_requests, &waiter->link);
        kvs_uv_wake_loop_by(self, KVS_UV_NOW);
    }
}

void kvs_uv_dispatch(kvsched_uv *self)
{
    for (kvsched_io *io; self->stats.waiting && (io = poll_scheduler(self));)
        dequeue_and_wake(self, KVS_CONTAINER(io, kvs_uv_waiter, io));
    if (!kvs_list_empty(&self->queued_requests))
        kvs_uv_wake_loop_by(self, self->next_poll_ns);
    if (!kvs_list_empty(&self->blocked_threads)) {
        /* Only the first thread sleeps with a timeout. If that is too late, it wakes to renew it.
         */
        const kvs_uv_waiter *first = KVS_CONTAINER(self->blocked_threads.next, kvs_uv_waiter, link);
        assert(first->queued && first->condition);
        if (first->wakeup_ns > self->next_poll_ns)
            pthread_cond_signal(first->condition);
    }
}

kvsched_status kvs_uv_waiter_submit(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    kvsched_status status =
        self->closed ? KVSCHED_CANCELLED : submit_to_scheduler(self, &waiter->io);
    if (status == KVSCHED_OK)
        self->stats.ios++;
    if (status != KVSCHED_AGAIN)
        return status;
    enqueue(self, waiter);
    kvs_uv_dispatch(self);
    return status;
}

void kvs_uv_waiter_cancel(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    assert(self->options.tenants || self->options.stabilizer);
    if (self->options.tenants)
        kvsched_tenants_cancel(self->options.tenants, &waiter->io);
    else
        kvsched_stabilizer_cancel(self->options.stabilizer, &waiter->io);
    dequeue_and_wake(self, waiter);
}

bool kvs_uv_waiter_complete(kvsched_uv *self, kvs_uv_waiter *waiter, ssize_t result)
{
    kvsched_io *io = &waiter->io;
    if (self->options.tenants) {
        kvsched_tenants_complete(self->options.tenants, io);
        kvs_uv_dispatch(self);
    }
    /* An error, the end of the file or a short transfer ends the whole I/O. */
    if (result <= 0)
        return false;
    io->sent_bytes += (uint64_t)result;
    return (uint64_t)result == io->granted_bytes && io->sent_bytes < io->size_bytes;
}
