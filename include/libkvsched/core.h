/* What all parts share: errors, the allocator, options and statistics. */
#ifndef LIBKVSCHED_CORE_H
#define LIBKVSCHED_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of this header. */
#define KVSCHED_VERSION "0.1.0"

/* The version of the library that is linked, as "MAJOR.MINOR.PATCH". */
const char *kvsched_version(void);

/* A deadline that never comes. */
#define KVSCHED_NEVER UINT64_MAX

/* ---- Errors ---- */

typedef enum kvsched_status {
    KVSCHED_OK = 0,
    KVSCHED_INVALID = 1,   /* an argument or an input is wrong */
    KVSCHED_NO_MEMORY = 2, /* the allocator refused */
    KVSCHED_NOT_FOUND = 3, /* nothing has that id or name */
    KVSCHED_EXISTS = 4,    /* that id is taken */
    KVSCHED_LIMIT = 5,     /* a bound, a budget or a capacity would be passed */
    KVSCHED_REFUSED = 6,   /* well formed, but not allowed in the present state */
    KVSCHED_AGAIN = 7,     /* nothing to give now; ask later */
    KVSCHED_STALE = 8,     /* already ended, or overtaken by something newer */
    KVSCHED_CANCELLED = 9, /* cancelled or closed */
    KVSCHED_TIMED_OUT = 10,
    KVSCHED_UNSUPPORTED = 11, /* written for a newer release */
    KVSCHED_HOST_FAILED = 12, /* a callback of the host's failed */
} kvsched_status;

/* A few fixed words for a status. Never NULL. */
const char *kvsched_status_text(kvsched_status status);

/* Written only by a call that fails. Its size is fixed for good. */
typedef struct kvsched_error {
    kvsched_status status;
    char message[508];
} kvsched_error;

/* ---- Memory and output ---- */

/* `resize` acts as realloc() does, and frees `block` when `size_bytes` is 0. Each object copies the
 * allocator from its options. jansson's own allocations do not pass through it. */
typedef struct kvsched_allocator {
    size_t struct_size;
    void *(*resize)(void *context, void *block, size_t size_bytes);
    void *context;
} kvsched_allocator;

/* Takes the next piece of a text. Returning false ends the call with KVSCHED_HOST_FAILED. */
typedef bool (*kvsched_write_fn)(void *context, const char *text, size_t size_bytes);

/* ---- Options ----
 *
 * An option is declared once, in a table that gives its default, checks it, reads it from text or
 * JSON, and describes it. A host may declare tables of its own. */

typedef enum kvsched_option_type {
    KVSCHED_OPTION_BOOL = 0,     /* bool: "true", "false", "1" or "0" */
    KVSCHED_OPTION_COUNT = 1,    /* uint64_t; "unlimited" is UINT64_MAX */
    KVSCHED_OPTION_BYTES = 2,    /* uint64_t: "4096", "64KiB", "1.5 GB" or "unlimited" */
    KVSCHED_OPTION_DURATION = 3, /* uint64_t nanoseconds: "250us", "10s", "2m", "1h" or "0" */
    KVSCHED_OPTION_REAL = 4,     /* double, finite */
    KVSCHED_OPTION_CHOICE = 5,   /* const char *: one of the names that `choice` lists */
    KVSCHED_OPTION_TEXT = 6,     /* const char *: borrowed from whoever sets it; may be NULL */
    /* uint64_t, not 0, with bit i set for the i-th name that `choice` lists: "a,b", or "all" */
    KVSCHED_OPTION_SET = 7,
} kvsched_option_type;

/* One row of a table. A row with no name ends it. */
typedef struct kvsched_option {
    const char *name;
    kvsched_option_type type;
    size_t offset;       /* of the field, in the struct that starts with kvsched_options */
    const char *initial; /* the default, as text; NULL leaves the field zero */
    const char *help;
    double min, max; /* both inclusive; a `max` of 0 means no upper limit */
    /* The index-th name allowed, or NULL past the last. The names must never be freed. */
    const char *(*choice)(size_t index);
    void *reserved[2];
} kvsched_option;

/* The first member, `base`, of every options struct. Its size is fixed for good. */
typedef struct kvsched_options {
    size_t struct_size; /* of the whole options struct */
    const kvsched_option *table;
    const kvsched_allocator *allocator; /* NULL: realloc() and free() */
} kvsched_options;

/* Zeroes the `struct_size` bytes at `options` and fills in the table's defaults. Each part's own
 * `_init` calls this; a host needs it only for its own tables. */
void kvsched_options_init(kvsched_options *options, size_t struct_size,
                          const kvsched_option *table);

/* Sets one option from text, whatever the locale. A name is that of its field without the unit,
 * unless the field says otherwise, and '-' may stand for '_'. KVSCHED_NOT_FOUND for an unknown
 * name, with a list of the known ones; KVSCHED_INVALID for a bad value. */
kvsched_status kvsched_options_set(kvsched_options *options, const char *name, const char *value,
                                   kvsched_error *error);

/* Sets options from a configuration file: {"version": 1, "NAME": VALUE, ...}. An unknown name is an
 * error, as it is most often a typing mistake. Text options can't be set this way. */
kvsched_status kvsched_options_read_json(kvsched_options *options, const void *json,
                                         size_t size_bytes, kvsched_error *error);

/* ---- Statistics ---- */

typedef enum kvsched_metric_type {
    KVSCHED_METRIC_COUNTER = 0, /* uint64_t that only rises */
    KVSCHED_METRIC_GAUGE = 1,   /* uint64_t */
    KVSCHED_METRIC_REAL = 2,    /* double gauge */
} kvsched_metric_type;

/* Describes one field of a statistics struct. A row with no name ends a table. */
typedef struct kvsched_metric {
    const char *name;
    kvsched_metric_type type;
    size_t offset;
    const char *help;
    void *reserved[2];
} kvsched_metric;

/* The first member, `base`, of every statistics struct. The call that fills the struct sets it.
 * Its size is fixed for good. */
typedef struct kvsched_stats {
    size_t struct_size;
    const char *object; /* "manager", "selector", ... */
    const kvsched_metric *table;
} kvsched_stats;

/* Writes one JSON object, with a member for each metric. */
kvsched_status kvsched_stats_write_json(const kvsched_stats *stats, kvsched_write_fn write,
                                        void *context, kvsched_error *error);

/* Writes Prometheus text: kvsched_OBJECT_NAME, with `_total` after a counter. */
kvsched_status kvsched_stats_write_prometheus(const kvsched_stats *stats, kvsched_write_fn write,
                                              void *context, kvsched_error *error);

#ifdef __cplusplus
}
#endif

#endif
