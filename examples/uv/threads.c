/* A threaded engine adopts the blocking wrappers. Two tenants, of weights 1 and 3, read as fast as
 * they can from a volume of 2,000 IOPS until the runtime is closed. The first 2,000 reads empty the
 * bucket, and go to whoever asks first. */
#include <inttypes.h>
#include <libkvsched-uv.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum {
    THREADS = 16,
    VALUE_BYTES = 1024
};

static kvsched_stabilizer *volume;
static kvsched_tenants *tenants;
static kvsched_uv *runtime;
static int table;

static bool start_scheduling(kvsched_error *error)
{
    kvsched_stabilizer_options contract;
    kvsched_tenants_options sharing;
    kvsched_tenant_options terms;
    kvsched_uv_options options;
    kvsched_stabilizer_options_init(&contract, sizeof contract);
    kvsched_tenants_options_init(&sharing, sizeof sharing);
    kvsched_tenant_options_init(&terms, sizeof terms);
    kvsched_uv_options_init(&options, sizeof options);
    contract.paid_iops = 2000;
    terms.weight = 3;
    if (kvsched_stabilizer_create(&contract, &volume, error))
        return false;
    sharing.stabilizer = volume;
    if (kvsched_tenants_create(&sharing, &tenants, error))
        return false;
    options.tenants = tenants;
    return !kvsched_tenants_set(tenants, 0, NULL, 0, NULL, error) &&
           !kvsched_tenants_set(tenants, 1, &terms, 0, NULL, error) &&
           !kvsched_uv_create(&options, &runtime, error);
}

static void *serve_gets(void *tenant)
{
    char value[VALUE_BYTES];
    kvsched_uv_mark_tenant(*(uint64_t *)tenant);
    kvsched_uv_mark_request(KVSCHED_JOB_GET);
    while (kvsched_uv_pread(runtime, table, value, sizeof value, 0) >= 0) /* was pread() */
        kvsched_uv_count(runtime, sizeof value);
    return NULL;
}

int main(void)
{
    kvsched_error error = {.message = "can't make a temporary file"};
    FILE *file = tmpfile();
    if (!file || ftruncate(table = fileno(file), VALUE_BYTES) || !start_scheduling(&error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    uint64_t ids[] = {0, 1};
    pthread_t threads[THREADS];
    int started = 0;
    while (started < THREADS &&
           !pthread_create(&threads[started], NULL, serve_gets, &ids[started % 2]))
        started++;
    sleep(3);
    kvsched_uv_close(runtime);
    while (started)
        pthread_join(threads[--started], NULL);

    for (uint64_t id = 0; id < 2; id++) {
        kvsched_tenant_counters stats;
        kvsched_tenants_stats(tenants, id, &stats, sizeof stats);
        printf("tenant %" PRIu64 ": %" PRIu64 " GETs\n", id, stats.gets);
    }
    kvsched_uv_destroy(runtime);
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
    fclose(file);
    return 0;
}
