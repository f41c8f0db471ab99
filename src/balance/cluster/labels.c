#include "balance/cluster/labels.h"

#include <string.h>

#include "core/error.h"

/* An arbitrary bound, which keeps the pairwise comparisons of labels cheap. */
enum {
    MAX_LABELS = 1024
};

kvsched_status kvs_check_labels(const char *field, const kvsched_label *labels, size_t count,
                                kvsched_error *error)
{
    if (count && !labels)
        return KVS_INVALID(error, "\"%s\" is NULL, but its count is %zu", field, count);
    if (count > MAX_LABELS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "\"%s\" is past the limit of %d", field, MAX_LABELS);
    for (size_t i = 0; i < count; i++) {
        if (!labels[i].key || !labels[i].value)
            return KVS_INVALID(error, "\"%s\" has a key or a value that is NULL", field);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (!strcmp(labels[earlier].key, labels[i].key))
                return KVS_INVALID(error, "\"%s\" has the key \"%.60s\" twice", field,
                                   labels[i].key);
    }
    return KVSCHED_OK;
}

static bool has_label(const kvsched_node *node, kvsched_label wanted)
{
    for (size_t i = 0; i < node->label_count; i++)
        if (!strcmp(node->labels[i].key, wanted.key))
            return !strcmp(node->labels[i].value, wanted.value);
    return false;
}

bool kvs_has_labels(const kvsched_node *node, const kvsched_label *wanted, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!has_label(node, wanted[i]))
            return false;
    return true;
}

const char *kvs_block_string(kvs_string_block *strings, const char *text)
{
    if (!text)
        return NULL;
    size_t at = strings->used, size = strlen(text) + 1;
    strings->used += size;
    return strings->block ? memcpy(strings->block + at, text, size) : text;
}

const kvsched_label *kvs_block_labels(kvs_string_block *strings, const kvsched_label *labels,
                                      size_t count)
{
    if (!count)
        return NULL;
    size_t aligned = (strings->used + sizeof *labels - 1) / sizeof *labels * sizeof *labels;
    kvsched_label *copies = strings->block ? (void *)(strings->block + aligned) : NULL;
    strings->used = aligned + count * sizeof *labels;
    for (size_t i = 0; i < count; i++) {
        kvsched_label copy = {.key = kvs_block_string(strings, labels[i].key)};
        copy.value = kvs_block_string(strings, labels[i].value);
        if (copies)
            copies[i] = copy;
    }
    return copies ? copies : labels;
}
