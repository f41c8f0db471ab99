/* While the volume is idle, the cache fetches a new level-0 file before anyone reads it. */
#include <inttypes.h>
#include <libkvsched/cache.h>
#include <stdio.h>

static void drop_page(void *dropped, uint64_t file, uint64_t offset_bytes)
{
    (void)file, (void)offset_bytes; /* a real host frees that page */
    ++*(int *)dropped;
}

int main(void)
{
    kvsched_stabilizer_options contract;
    kvsched_cache_options options;
    kvsched_cache *cache = NULL;
    kvsched_error error;
    int dropped = 0;
    kvsched_stabilizer_options_init(&contract, sizeof contract);
    contract.volume = "gp3";
    kvsched_cache_options_init(&options, sizeof options);
    options.capacity_bytes = 16 << 20;
    options.on_evict = drop_page;
    options.context = &dropped;
    if (kvsched_stabilizer_create(&contract, &options.stabilizer, &error) ||
        kvsched_cache_create(&options, &cache, &error) ||
        kvsched_cache_add_file(cache, 7, 0, 1 << 20, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    uint64_t now_ns = 1000000000, file, offset, size;
    while (kvsched_cache_prefetch(cache, now_ns, &file, &offset, &size, NULL) == KVSCHED_OK)
        printf("read and keep %" PRIu64 " bytes of file %" PRIu64 " at %" PRIu64 "\n", size, file,
               offset);

    bool hit = false;
    kvsched_cache_read(cache, 7, 300000, 4096, now_ns, &hit);
    kvsched_cache_remove_file(cache, 7, NULL);
    printf("the first read %s, and deleting the file dropped %d pages\n", hit ? "hit" : "missed",
           dropped);
    kvsched_cache_destroy(cache);
    kvsched_stabilizer_destroy(options.stabilizer);
    return !hit;
}
