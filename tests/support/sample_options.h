/* An options struct with a field of each type. */
#ifndef TESTS_SUPPORT_SAMPLE_OPTIONS_H
#define TESTS_SUPPORT_SAMPLE_OPTIONS_H

#include "common/arguments.h"
#include "support/test.h"

typedef struct sample_options {
    kvsched_options base;
    bool on;
    uint64_t count, size_bytes, wait_ns;
    double share;
    const char *colour, *path;
} sample_options;

CLI_CHOICES(sample_colour, "red", "blue")

static const kvsched_option sample_table[] = {
    {"on", KVSCHED_OPTION_BOOL, offsetof(sample_options, on), "true", ""},
    {"count", KVSCHED_OPTION_COUNT, offsetof(sample_options, count), "3", "", 1, 10},
    {"max_size", KVSCHED_OPTION_BYTES, offsetof(sample_options, size_bytes), "1MiB", ""},
    {"wait", KVSCHED_OPTION_DURATION, offsetof(sample_options, wait_ns), "1.5s", ""},
    {"share", KVSCHED_OPTION_REAL, offsetof(sample_options, share), "0.05", "", 0, 1},
    {"colour", KVSCHED_OPTION_CHOICE, offsetof(sample_options, colour), "red", "",
     .choice = sample_colour},
    {"path", KVSCHED_OPTION_TEXT, offsetof(sample_options, path), NULL, ""},
    {NULL},
};

static inline sample_options sample_defaults(void)
{
    sample_options options;
    kvsched_options_init(&options.base, sizeof options, sample_table);
    return options;
}

#endif
