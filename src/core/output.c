#include "core/output.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/check.h"

void kvs_output_bytes(kvs_output *output, const char *text, size_t size)
{
    if (output->status == KVSCHED_OK &&
        !(output->write && output->write(output->context, text, size)))
        output->status = KVSCHED_HOST_FAILED;
}

void kvs_output_text(kvs_output *output, const char *text)
{
    kvs_output_bytes(output, text, strlen(text));
}

void kvs_output_format(kvs_output *output, const char *format, ...)
{
    char piece[256];
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    assert(size < sizeof piece);
    kvs_output_bytes(output, piece, size);
}

kvsched_status kvs_output_finish(const kvs_output *output, kvsched_error *error)
{
    if (output->status != KVSCHED_OK)
        kvs_error_set(error, output->status, "writing failed: %s",
                      kvsched_status_text(output->status));
    return output->status;
}
