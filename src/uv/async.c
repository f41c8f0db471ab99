#include "uv/async.h"

#include "core/check.h"
#include "uv/waiters.h"

/* The offset that stands for the file's own position, in the public calls as in libuv. */
#define CURRENT_POSITION (-1)

/* The private part of a kvsched_uv_request, kept in its reserved space. */
typedef struct async_io {
    kvs_uv_waiter waiter;
    kvsched_uv *runtime; /* NULL while the request is not in use */
    kvsched_uv_done_fn done;
    uv_fs_type type;
    int file;
    char *buffer;
    int64_t offset; /* of the whole I/O, or CURRENT_POSITION */
    uv_fs_t fs;
} async_io;

_Static_assert(sizeof(async_io) <= sizeof((kvsched_uv_request){0}.reserved), "must fit");

static async_io *async_io_of(kvsched_uv_request *request)
{
    return (async_io *)(void *)request->reserved;
}

/* As a system call does, it reports the bytes already moved rather than a later failure. */
static void finish(async_io *self, ssize_t result)
{
    assert(self->runtime && self->runtime->active_requests > 0 && !self->waiter.queued);
    uint64_t sent_bytes = self->waiter.io.sent_bytes;
    self->runtime->active_requests--;
    self->runtime = NULL;
    self->done(KVS_CONTAINER(self, kvsched_uv_request, reserved),
               sent_bytes ? (ssize_t)sent_bytes : result);
}

static void on_piece_done(uv_fs_t *fs);

/* libuv fails these calls only for NULL arguments, so their results need no check. */
static void start_piece(async_io *self)
{
    uv_loop_t *loop = self->runtime->options.loop;
    const kvsched_io *io = &self->waiter.io;
    if (self->type == UV_FS_FSYNC) {
        uv_fs_fsync(loop, &self->fs, self->file, on_piece_done);
        return;
    }
    uv_buf_t piece = {.base = self->buffer + io->sent_bytes, .len = io->granted_bytes};
    int64_t offset = self->offset < 0 ? CURRENT_POSITION : self->offset + (int64_t)io->sent_bytes;
    (self->type == UV_FS_READ ? uv_fs_read : uv_fs_write)(loop, &self->fs, self->file, &piece, 1,
                                                          offset, on_piece_done);
}

static kvsched_status submit_piece(async_io *self)
{
    pthread_mutex_lock(&self->runtime->mutex);
    kvsched_status status = kvs_uv_waiter_submit(self->runtime, &self->waiter);
    pthread_mutex_unlock(&self->runtime->mutex);
    if (status == KVSCHED_OK)
        start_piece(self);
    return status == KVSCHED_AGAIN ? KVSCHED_OK : status;
}

static void on_piece_done(uv_fs_t *fs)
{
    async_io *self = KVS_CONTAINER(fs, async_io, fs);
    ssize_t result = fs->result;
    uv_fs_req_cleanup(fs);
    pthread_mutex_lock(&self->runtime->mutex);
    bool more = kvs_uv_waiter_complete(self->runtime, &self->waiter, result);
    pthread_mutex_unlock(&self->runtime->mutex);
    if (!more || submit_piece(self) != KVSCHED_OK)
        finish(self, result);
}

void kvs_uv_request_resume(kvs_uv_waiter *waiter)
{
    assert(!waiter->queued && !waiter->condition);
    async_io *self = KVS_CONTAINER(waiter, async_io, waiter);
    if (waiter->io.status == KVSCHED_OK)
        start_piece(self);
    else
        finish(self, UV_ECANCELED);
}

static kvsched_status submit_request(kvsched_uv *runtime, kvsched_uv_request *request,
                                     uv_fs_type type, int file, void *buffer, size_t size_bytes,
                                     int64_t offset, kvsched_uv_done_fn done)
{
    if (!runtime || !runtime->options.loop || !request || !done || offset < CURRENT_POSITION ||
        (!buffer && type != UV_FS_FSYNC) || async_io_of(request)->runtime)
        return KVSCHED_INVALID;
    kvsched_io io = {.size_bytes = size_bytes,
                     .priority = request->priority,
                     .no_wait = request->no_wait,
                     .tenant = request->tenant,
                     .op = type == UV_FS_READ ? KVSCHED_IO_READ : KVSCHED_IO_WRITE,
                     .job = request->job};
    async_io *self = async_io_of(request);
    *self = (async_io){{io}, runtime, done, type, file, buffer, offset};
    kvsched_status status = submit_piece(self);
    if (status == KVSCHED_OK)
        runtime->active_requests++;
    else
        self->runtime = NULL;
    return status;
}

kvsched_status kvsched_uv_fs_read(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                  void *buffer, size_t size_bytes, int64_t offset,
                                  kvsched_uv_done_fn done)
{
    return submit_request(runtime, request, UV_FS_READ, file, buffer, size_bytes, offset, done);
}

kvsched_status kvsched_uv_fs_write(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                   const void *buffer, size_t size_bytes, int64_t offset,
                                   kvsched_uv_done_fn done)
{
    return submit_request(runtime, request, UV_FS_WRITE, file, (void *)buffer, size_bytes, offset,
                          done);
}

kvsched_status kvsched_uv_fs_sync(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                  kvsched_uv_done_fn done)
{
    return submit_request(runtime, request, UV_FS_FSYNC, file, NULL, 0, CURRENT_POSITION, done);
}

kvsched_status kvsched_uv_fs_cancel(kvsched_uv *runtime, kvsched_uv_request *request)
{
    if (!runtime || !request)
        return KVSCHED_INVALID;
    async_io *self = async_io_of(request);
    pthread_mutex_lock(&runtime->mutex);
    bool queued = self->runtime == runtime && self->waiter.queued;
    if (queued)
        kvs_uv_waiter_cancel(runtime, &self->waiter);
    pthread_mutex_unlock(&runtime->mutex);
    return queued ? KVSCHED_OK : KVSCHED_STALE;
}
