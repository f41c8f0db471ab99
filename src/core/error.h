/* Statuses with messages. Every `error` may be NULL. */
#ifndef KVS_CORE_ERROR_H
#define KVS_CORE_ERROR_H

#include <libkvsched/core.h>

#define KVS_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Returns early with the status of a call that failed. */
#define KVS_TRY(call)                   \
    do {                                \
        kvsched_status tried_ = (call); \
        if (tried_ != KVSCHED_OK)       \
            return tried_;              \
    } while (0)

void kvs_error_set(kvsched_error *error, kvsched_status status, const char *format, ...)
    KVS_PRINTF(3);

/* Records a failure and evaluates to its status. A macro, so that analysers see the value. */
#define KVS_FAIL(error, status, ...) \
    (kvs_error_set(error, status, __VA_ARGS__), (kvsched_status)(status))
#define KVS_INVALID(error, ...) KVS_FAIL(error, KVSCHED_INVALID, __VA_ARGS__)
#define KVS_NO_MEMORY(error) KVS_FAIL(error, KVSCHED_NO_MEMORY, "out of memory")

/* Puts "PLACE: " before the message of a failure that is already recorded. */
void kvs_error_locate(kvsched_error *error, const char *format, ...) KVS_PRINTF(2);

#endif
