/* libkvsched-uv: a runtime that gives libkvsched its clock, its wake-ups and its file I/O.
 *
 * On a libuv loop it runs a manager and a monitor at their deadlines, and passes asynchronous file
 * I/O through a stabilizer or a tenant scheduler. For an engine with threads it has blocking
 * wrappers, which need no loop. The rules in libkvsched.h hold here too.
 *
 * Caveats
 * - The clock is uv_hrtime(). Pass that to any call that you make on the objects yourself.
 * - Only the runtime may submit to its scheduler, or poll it. Others may try, charge and configure.
 * - The manager plans on the loop's thread, so a large cluster's manager wants a loop of its own.
 * - Don't call a blocking wrapper on the loop's thread while asynchronous I/O is under way: it may
 *   wait for a slot that only the loop can free.
 * - An I/O that is larger than the bucket passes in pieces, so it is no longer atomic.
 */
#ifndef LIBKVSCHED_UV_H
#define LIBKVSCHED_UV_H

#include <sys/types.h>

#include "libkvsched.h"

#ifdef __cplusplus
extern "C" {
#endif

struct uv_loop_s;

/* ---- The runtime ---- */

typedef struct kvsched_uv kvsched_uv;

/* Everything is optional, and borrowed. Callbacks run on the loop's thread, and may call anything
 * here but kvsched_uv_destroy(), which only `on_closed` may. */
typedef struct kvsched_uv_options {
    kvsched_options base;
    struct uv_loop_s *loop; /* NULL: only the blocking wrappers are wanted */

    /* One of these schedules the I/O; to have both, put the stabilizer in the tenants' options.
     * With neither, I/O goes at once. */
    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants;

    /* Is run each time that the loop is about to sleep, and so sees every heartbeat and outcome. */
    kvsched_manager *manager;

    kvsched_monitor *monitor;
    kvsched_write_fn send_heartbeat;                      /* needed with a monitor */
    void (*measure)(void *context, kvsched_usage *usage); /* before each run of the monitor */

    void (*on_error)(void *context, const kvsched_error *error); /* of the manager or the monitor */
    void (*on_closed)(void *context);
    void *context;
} kvsched_uv_options;

void kvsched_uv_options_init(kvsched_uv_options *options, size_t struct_size);

/* Call it on the loop's thread. The runtime keeps the loop alive until it is closed. */
kvsched_status kvsched_uv_create(const kvsched_uv_options *options, kvsched_uv **runtime,
                                 kvsched_error *error);

/* Has the runtime look at its objects again. Any thread may call it. It is needed after changing
 * the scheduler (its contract, debt or tenants) from outside the loop's own callbacks. */
void kvsched_uv_wake(kvsched_uv *runtime);

/* Ends every waiter, once, with ECANCELED, and refuses further I/O likewise. I/O that has been
 * granted runs to its end, and then the loop calls `on_closed`. The borrowed objects stay open.
 * Any thread may call it, any number of times. */
void kvsched_uv_close(kvsched_uv *runtime);

/* No call may be running. With a loop, close the runtime first, and wait for `on_closed` or for
 * uv_run() to return. */
void kvsched_uv_destroy(kvsched_uv *runtime);

typedef struct kvsched_uv_counters {
    kvsched_stats base;
    uint64_t ios;       /* granted, each piece by itself */
    uint64_t delayed;   /* those that had to wait */
    uint64_t cancelled; /* while they waited */
    uint64_t waiting;
    uint64_t wakeups; /* by a deadline, of the loop or of a blocked thread */
} kvsched_uv_counters;

void kvsched_uv_stats(kvsched_uv *runtime, kvsched_uv_counters *stats, size_t struct_size);

/* ---- Asynchronous file I/O, for the loop's thread ---- */

/* The caller owns a request, zeroes it before its first use, and keeps it and its buffer in place
 * until its callback, which may free it or use it again. */
typedef struct kvsched_uv_request {
    void *data; /* the caller's */
    /* As in kvsched_io. */
    uint64_t tenant;
    kvsched_io_job job;
    kvsched_io_priority priority;
    bool no_wait;
    uint64_t reserved[124];
} kvsched_uv_request;

/* `result` is the bytes moved, which as with read() and write() may be fewer than were asked for,
 * or else a negative libuv error: UV_ECANCELED if it was cancelled, closed, or its tenant left. */
typedef void (*kvsched_uv_done_fn)(kvsched_uv_request *request, ssize_t result);

/* An `offset` of -1 is the file's own position. With KVSCHED_OK, `done` is called exactly once, and
 * never from within the call. With anything else it is not called:
 *   KVSCHED_INVALID    a NULL argument, a bad field, no loop, or the request is in use
 *   KVSCHED_NOT_FOUND  an unknown tenant
 *   KVSCHED_CANCELLED  closed */
kvsched_status kvsched_uv_fs_read(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                  void *buffer, size_t size_bytes, int64_t offset,
                                  kvsched_uv_done_fn done);
kvsched_status kvsched_uv_fs_write(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                   const void *buffer, size_t size_bytes, int64_t offset,
                                   kvsched_uv_done_fn done);
kvsched_status kvsched_uv_fs_sync(kvsched_uv *runtime, kvsched_uv_request *request, int file,
                                  kvsched_uv_done_fn done);

/* Ends a request that is waiting; its callback still comes. KVSCHED_STALE if it is not waiting. */
kvsched_status kvsched_uv_fs_cancel(kvsched_uv *runtime, kvsched_uv_request *request);

/* ---- Blocking file I/O, for any thread ----
 *
 * Each waits for its turn, and then gives the result and `errno` of the call that it is named for.
 * Two more errors can occur: ECANCELED when the runtime is closed or the tenant leaves, and EINVAL
 * for an unknown tenant or a bad mark. A NULL runtime makes the plain call. They allocate nothing,
 * and are no cancellation points. */

ssize_t kvsched_uv_read(kvsched_uv *runtime, int file, void *buffer, size_t size_bytes);
ssize_t kvsched_uv_write(kvsched_uv *runtime, int file, const void *buffer, size_t size_bytes);
ssize_t kvsched_uv_pread(kvsched_uv *runtime, int file, void *buffer, size_t size_bytes,
                         int64_t offset);
ssize_t kvsched_uv_pwrite(kvsched_uv *runtime, int file, const void *buffer, size_t size_bytes,
                          int64_t offset);
int kvsched_uv_fsync(kvsched_uv *runtime, int file);
int kvsched_uv_fdatasync(kvsched_uv *runtime, int file);

/* Marks say whose I/O the calling thread does from now on, in any runtime. A new thread works for
 * tenant 0, on a GET, at high priority. Marking a request also sets the priority to that which
 * kvsched_io_priority_of() gives for level 0, and clears `no_wait`. */
void kvsched_uv_mark_tenant(uint64_t tenant);
void kvsched_uv_mark_request(kvsched_io_job job);
void kvsched_uv_mark_priority(kvsched_io_priority priority, bool no_wait);

/* Counts the GET or PUT that the thread has just served, as kvsched_tenants_count() does, for its
 * marked tenant. It does nothing without a tenant scheduler. */
kvsched_status kvsched_uv_count(kvsched_uv *runtime, uint64_t size_bytes);

#ifdef __cplusplus
}
#endif

#endif
