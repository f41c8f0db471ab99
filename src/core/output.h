/* Text going to a host's write callback. The first failure sticks, so writers check once. */
#ifndef KVS_CORE_OUTPUT_H
#define KVS_CORE_OUTPUT_H

#include "core/error.h"

typedef struct kvs_output {
    kvsched_write_fn write;
    void *context;
    kvsched_status status;
} kvs_output;

void kvs_output_bytes(kvs_output *output, const char *text, size_t size);
void kvs_output_text(kvs_output *output, const char *text);

/* For short pieces, under 256 bytes. Give it reals through kvs_format_real(). */
void kvs_output_format(kvs_output *output, const char *format, ...) KVS_PRINTF(2);

kvsched_status kvs_output_finish(const kvs_output *output, kvsched_error *error);

#endif
