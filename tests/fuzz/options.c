/* A configuration file, or lines of NAME=VALUE, for each object. It is then made with them. */
#include "fuzz.h"

static bool apply_lines(kvsched_options *options, const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size), *rest;
    bool any = false;
    for (char *name = strtok_r(text, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest)) {
        kvsched_error error = {0};
        char *value = name + strcspn(name, "=");
        if (*value)
            *value++ = '\0';
        any |= fuzz_accepted(kvsched_options_set(options, name, value, &error), &error);
    }
    /* A text option borrows its value. */
    for (const kvsched_option *option = options->table; option->name; option++)
        if (option->type == KVSCHED_OPTION_TEXT)
            kvsched_options_set(options, option->name, "text", NULL);
    free(text);
    return any;
}

static bool apply(kvsched_options *options, const uint8_t *data, size_t size)
{
    kvsched_error error = {0};
    options->allocator = &fuzz_allocator;
    char *before = fuzz_string((const uint8_t *)options, options->struct_size);
    bool read = fuzz_accepted(kvsched_options_read_json(options, data, size, &error), &error);
    REQUIRE(read || !memcmp(before, options, options->struct_size));
    free(before);
    return read || apply_lines(options, data, size);
}

#define TRY_OBJECT(name, ...)                                                             \
    do {                                                                                  \
        kvsched_##name##_options options;                                                 \
        kvsched_##name *object;                                                           \
        kvsched_error error = {0};                                                        \
        kvsched_##name##_options_init(&options, sizeof options);                          \
        if (apply(&options.base, data, size) &&                                           \
            fuzz_accepted(kvsched_##name##_create(__VA_ARGS__, &object, &error), &error)) \
            kvsched_##name##_destroy(object);                                             \
    } while (0)

/* Two nodes, and all the load on one. */
static kvsched_cluster *lopsided_cluster(void)
{
    kvsched_cluster *cluster;
    REQUIRE(!kvsched_cluster_create(NULL, &cluster, NULL));
    for (uint64_t id = 1; id <= 2; id++) {
        kvsched_node node = {sizeof node, id};
        kvsched_region region = {sizeof region, id, 1 << 20, .replica_count = 1, {1}, 1, {1, 2}};
        REQUIRE(!kvsched_cluster_add_node(cluster, &node, NULL));
        REQUIRE(!kvsched_cluster_add_region(cluster, &region, NULL));
    }
    return cluster;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static kvsched_cluster *cluster;
    cluster = cluster ? cluster : lopsided_cluster();
    static kvsched_selector *selector;
    REQUIRE(selector || !kvsched_selector_create(NULL, &selector, NULL));
    TRY_OBJECT(plan, cluster, &options);
    TRY_OBJECT(monitor, &options);
    TRY_OBJECT(splitter, &options);
    TRY_OBJECT(manager, &options);
    TRY_OBJECT(selector, &options);
    TRY_OBJECT(held, &options, selector);
    TRY_OBJECT(queue, &options);
    TRY_OBJECT(tied, &options, NULL);
    TRY_OBJECT(stabilizer, &options);
    TRY_OBJECT(cache, &options);
    TRY_OBJECT(tenants, &options);
    return 0;
}
