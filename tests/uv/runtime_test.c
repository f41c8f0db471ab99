#include "uv/fixture.h"

static kvsched_status create_and_write(const kvsched_allocator *allocator)
{
    kvsched_uv_options options;
    kvsched_uv *runtime;
    uv_loop_t loop;
    ASSERT(!uv_loop_init(&loop));
    kvsched_uv_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    options.loop = &loop;
    kvsched_status status = kvsched_uv_create(&options, &runtime, NULL);
    if (status == KVSCHED_OK) {
        FILE *file = tmpfile();
        ASSERT(file && kvsched_uv_write(runtime, fileno(file), "abc", 3) == 3 && !fclose(file));
        kvsched_uv_close(runtime);
        uv_run(&loop, UV_RUN_DEFAULT);
        kvsched_uv_destroy(runtime);
    }
    ASSERT(!uv_loop_close(&loop));
    return status;
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(create_and_write);
}

static void assert_refused(const kvsched_uv_options *options, const char *message)
{
    kvsched_uv *runtime = NULL;
    kvsched_error error;
    ck_assert_int_eq(kvsched_uv_create(options, &runtime, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, message);
    ASSERT(!runtime);
}

TEST(conflicting_options_are_named_in_the_error)
{
    fixture f;
    kvsched_uv_options options;
    fixture_open(&f, false, false);
    kvsched_uv_options_init(&options, sizeof options);
    ASSERT_OK(kvsched_monitor_create(NULL, &options.monitor, NULL));
    assert_refused(&options, "loop is NULL");
    options.loop = &f.loop;
    assert_refused(&options, "send_heartbeat is NULL");
    options.stabilizer = f.stabilizer;
    options.tenants = f.tenants;
    assert_refused(&options, "in the tenants' options");
    kvsched_monitor_destroy(options.monitor);
    fixture_close(&f);
}

/* A node that reports to a manager on the same loop. */
typedef struct node_and_manager {
    uv_loop_t loop;
    kvsched_uv_options options;
    kvsched_uv *runtime;
    int measurements, errors, heartbeats;
} node_and_manager;

static bool deliver_heartbeat(void *context, const char *message, size_t size)
{
    node_and_manager *self = context;
    kvsched_manager_counters stats;
    if (++self->heartbeats == 1)
        return false;
    ASSERT_OK(kvsched_manager_heartbeat(self->options.manager, message, size, uv_hrtime(), NULL));
    kvsched_manager_stats(self->options.manager, &stats, sizeof stats);
    if (stats.nodes_up == 1)
        kvsched_uv_close(self->runtime);
    return true;
}

static void measure(void *context, kvsched_usage *usage)
{
    usage->cpu_seconds = ++((node_and_manager *)context)->measurements;
}

static void count_error(void *context, const kvsched_error *error)
{
    ck_assert_int_eq(error->status, KVSCHED_HOST_FAILED);
    ((node_and_manager *)context)->errors++;
}

static void destroy_runtime(void *context)
{
    kvsched_uv_destroy(((node_and_manager *)context)->runtime);
}

TEST(the_loop_runs_a_monitor_and_a_manager)
{
    node_and_manager p = {0};
    kvsched_monitor_options monitor_options;
    kvsched_monitor_options_init(&monitor_options, sizeof monitor_options);
    monitor_options.node_interval_ns = monitor_options.region_interval_ns = 20000000;
    kvsched_uv_options_init(&p.options, sizeof p.options);
    ASSERT(!uv_loop_init(&p.loop));
    ASSERT_OK(kvsched_monitor_create(&monitor_options, &p.options.monitor, NULL));
    ASSERT_OK(kvsched_monitor_set_node(p.options.monitor,
                                       &(kvsched_node){sizeof(kvsched_node), .id = 1}, 1, NULL));
    ASSERT_OK(kvsched_manager_create(NULL, &p.options.manager, NULL));
    p.options.loop = &p.loop;
    p.options.send_heartbeat = deliver_heartbeat;
    p.options.measure = measure;
    p.options.on_error = count_error;
    p.options.on_closed = destroy_runtime;
    p.options.context = &p;
    ASSERT_OK(kvsched_uv_create(&p.options, &p.runtime, NULL));
    uv_run(&p.loop, UV_RUN_DEFAULT);
    ASSERT(!uv_loop_close(&p.loop));
    ASSERT(p.errors == 1 && p.heartbeats >= 2);
    ASSERT(p.measurements >= 2 && p.measurements <= p.heartbeats + 1);
    kvsched_manager_destroy(p.options.manager);
    kvsched_monitor_destroy(p.options.monitor);
}
