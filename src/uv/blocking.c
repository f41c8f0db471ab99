/* Blocking wrappers of system calls, which first wait for the scheduler's grant. */
#include <errno.h>
#include <unistd.h>

#include "core/time.h"
#include "uv/runtime.h"
#include "uv/waiters.h"
#include "uv/wakeup.h"

/* What the kvsched_uv_mark_ functions have set for the calling thread's I/O. */
static _Thread_local struct {
    uint64_t tenant;
    kvsched_io_job job;
    kvsched_io_priority priority;
    bool no_wait;
} marks;

void kvsched_uv_mark_tenant(uint64_t tenant)
{
    marks.tenant = tenant;
}

void kvsched_uv_mark_request(kvsched_io_job job)
{
    marks.job = job;
    kvsched_uv_mark_priority(kvsched_io_priority_of(job, 0), false);
}

void kvsched_uv_mark_priority(kvsched_io_priority priority, bool no_wait)
{
    marks.priority = priority;
    marks.no_wait = no_wait;
}

kvsched_status kvsched_uv_count(kvsched_uv *runtime, uint64_t size_bytes)
{
    if (!runtime || !runtime->options.tenants)
        return KVSCHED_OK;
    return kvsched_tenants_count(runtime->options.tenants, marks.tenant, marks.job, size_bytes);
}

typedef struct system_call {
    enum {
        READ,
        PREAD,
        WRITE,
        PWRITE,
        FSYNC,
        FDATASYNC
    } name;
    int file;
    char *buffer;
    size_t size_bytes;
    int64_t offset;
} system_call;

static ssize_t call_on_piece(const system_call *call, size_t start, size_t size_bytes)
{
    char *piece = start ? call->buffer + start : call->buffer;
    off_t offset = (off_t)(call->offset + (int64_t)start);
    switch (call->name) {
    case READ:
        return read(call->file, piece, size_bytes);
    case PREAD:
        return pread(call->file, piece, size_bytes, offset);
    case WRITE:
        return write(call->file, piece, size_bytes);
    case PWRITE:
        return pwrite(call->file, piece, size_bytes, offset);
    case FSYNC:
        return fsync(call->file);
    default:
        return fdatasync(call->file);
    }
}

/* Only the first blocked thread sleeps with a deadline, so that a token wakes one, not all. */
static void sleep_until_woken(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    waiter->wakeup_ns =
        self->blocked_threads.next == &waiter->link ? self->next_poll_ns : KVSCHED_NEVER;
    if (waiter->wakeup_ns == KVSCHED_NEVER) {
        pthread_cond_wait(waiter->condition, &self->mutex);
        return;
    }
    struct timespec deadline = {(time_t)(waiter->wakeup_ns / KVS_NS_PER_SECOND),
                                (long)(waiter->wakeup_ns % KVS_NS_PER_SECOND)};
    if (pthread_cond_timedwait(waiter->condition, &self->mutex, &deadline) == ETIMEDOUT) {
        self->stats.wakeups++;
        kvs_uv_dispatch(self);
    }
}

static kvsched_status wait_for_grant(kvsched_uv *self, kvs_uv_waiter *waiter)
{
    kvsched_status status = kvs_uv_waiter_submit(self, waiter);
    while (waiter->queued)
        sleep_until_woken(self, waiter);
    return status == KVSCHED_AGAIN ? waiter->io.status : status;
}

/* read() on a pipe or a socket returns what is available, so reading a further piece could block
 * where the plain call would have returned. Such files are the ones that can't seek. */
static bool can_continue(const system_call *call)
{
    return call->name != READ || lseek(call->file, 0, SEEK_CUR) >= 0;
}

/* Returns the result of the whole call: the bytes moved, or else a negative errno. */
static ssize_t call_in_pieces(kvsched_uv *self, const system_call *call, kvs_uv_waiter *waiter)
{
    const kvsched_io *io = &waiter->io;
    ssize_t result;
    pthread_mutex_lock(&self->mutex);
    self->blocking_calls++;
    do {
        kvsched_status status = wait_for_grant(self, waiter);
        if (status != KVSCHED_OK) {
            result = status == KVSCHED_CANCELLED ? -ECANCELED : -EINVAL;
            break;
        }
        pthread_mutex_unlock(&self->mutex);
        result = call_on_piece(call, io->sent_bytes, io->granted_bytes);
        result = result < 0 ? -errno : result;
        pthread_mutex_lock(&self->mutex);
    } while (kvs_uv_waiter_complete(self, waiter, result) && can_continue(call));
    if (!--self->blocking_calls && self->closed)
        kvs_uv_wake_loop_by(self, KVS_UV_NOW);
    pthread_mutex_unlock(&self->mutex);
    return io->sent_bytes ? (ssize_t)io->sent_bytes : result;
}

static ssize_t scheduled_call(kvsched_uv *self, system_call call)
{
    if (!self)
        return call_on_piece(&call, 0, call.size_bytes);
    int old_errno = errno, cancel_state;
    bool is_read = call.name == READ || call.name == PREAD;
    pthread_cond_t condition;
    kvs_uv_waiter waiter = {.io = {.size_bytes = call.size_bytes,
                                   .priority = marks.priority,
                                   .no_wait = marks.no_wait,
                                   .tenant = marks.tenant,
                                   .op = is_read ? KVSCHED_IO_READ : KVSCHED_IO_WRITE,
                                   .job = marks.job},
                            .condition = &condition};
    ssize_t result = -pthread_cond_init(&condition, &self->monotonic);
    if (result == 0) {
        /* Cancelling the thread would leave the scheduler with a pointer into its stack. */
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
        result = call_in_pieces(self, &call, &waiter);
        pthread_setcancelstate(cancel_state, &cancel_state);
        pthread_cond_destroy(&condition);
    }
    errno = result < 0 ? (int)-result : old_errno;
    return result < 0 ? -1 : result;
}

ssize_t kvsched_uv_read(kvsched_uv *runtime, int file, void *buffer, size_t size_bytes)
{
    return scheduled_call(runtime, (system_call){READ, file, buffer, size_bytes});
}

ssize_t kvsched_uv_write(kvsched_uv *runtime, int file, const void *buffer, size_t size_bytes)
{
    return scheduled_call(runtime, (system_call){WRITE, file, (void *)buffer, size_bytes});
}

ssize_t kvsched_uv_pread(kvsched_uv *runtime, int file, void *buffer, size_t size_bytes,
                         int64_t offset)
{
    return scheduled_call(runtime, (system_call){PREAD, file, buffer, size_bytes, offset});
}

ssize_t kvsched_uv_pwrite(kvsched_uv *runtime, int file, const void *buffer, size_t size_bytes,
                          int64_t offset)
{
    return scheduled_call(runtime, (system_call){PWRITE, file, (void *)buffer, size_bytes, offset});
}

int kvsched_uv_fsync(kvsched_uv *runtime, int file)
{
    return (int)scheduled_call(runtime, (system_call){FSYNC, file});
}

int kvsched_uv_fdatasync(kvsched_uv *runtime, int file)
{
    return (int)scheduled_call(runtime, (system_call){FDATASYNC, file});
}
