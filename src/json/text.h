/* The bytes of a user's file as UTF-8, however an editor or a shell saved them. */
#ifndef KVS_JSON_TEXT_H
#define KVS_JSON_TEXT_H

#include <libkvsched/core.h>

#define KVS_MAX_INPUT_BYTES (UINT64_C(1) << 30)

typedef struct kvs_text {
    const char *start, *end;
    char *converted; /* owned; NULL where the text lies in the caller's bytes */
    const kvsched_allocator *allocator;
} kvs_text;

/* Drops a byte-order mark, converts UTF-16, and makes the non-breaking spaces outside strings plain
 * ones. The caller's bytes must outlive the text. */
kvsched_status kvs_text_open(kvs_text *text, const kvsched_allocator *allocator, const void *bytes,
                             size_t size, kvsched_error *error);
void kvs_text_close(kvs_text *text);

/* The line, counted from 1, on which `at` lies. */
size_t kvs_text_line(const kvs_text *text, const char *at);

static inline const char *kvs_skip_space(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t'))
        at++;
    return at;
}

#endif
