#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *kvsched_status_text(kvsched_status status)
{
    static const char *const texts[] = {
        [KVSCHED_OK] = "success",
        [KVSCHED_INVALID] = "invalid input",
        [KVSCHED_NO_MEMORY] = "out of memory",
        [KVSCHED_NOT_FOUND] = "not found",
        [KVSCHED_EXISTS] = "already exists",
        [KVSCHED_LIMIT] = "limit reached",
        [KVSCHED_REFUSED] = "not allowed now",
        [KVSCHED_AGAIN] = "try again later",
        [KVSCHED_STALE] = "already ended or out of date",
        [KVSCHED_CANCELLED] = "cancelled",
        [KVSCHED_TIMED_OUT] = "timed out",
        [KVSCHED_UNSUPPORTED] = "needs a newer release",
        [KVSCHED_HOST_FAILED] = "a host callback failed",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}

void kvs_error_set(kvsched_error *error, kvsched_status status, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
}

void kvs_error_locate(kvsched_error *error, const char *format, ...)
{
    if (!error)
        return;
    kvsched_error cause = *error;
    char place[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    kvs_error_set(error, cause.status, "%s: %s", place, cause.message);
}
