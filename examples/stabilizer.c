/* Reads and a compaction share a volume of 100 IOPS. The compaction is the one that waits. */
#include <libkvsched/stabilizer.h>
#include <stdio.h>

#define MS UINT64_C(1000000)

int main(void)
{
    kvsched_stabilizer_options options;
    kvsched_stabilizer *volume;
    kvsched_error error;
    kvsched_stabilizer_options_init(&options, sizeof options);
    options.volume = "io2";
    options.paid_iops = 100;
    if (kvsched_stabilizer_create(&options, &volume, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    /* A read that is refused would be submitted instead, as the compaction is. */
    int reads = 0;
    while (reads < 50 && !kvsched_stabilizer_try(volume, KVSCHED_IO_HIGH, 4096, 0, NULL))
        reads++;
    printf("%d reads went at once\n", reads);

    /* The compaction is larger than the bucket, so it goes in pieces. */
    kvsched_io write = {.size_bytes = 64 << 20,
                        .priority = kvsched_io_priority_of(KVSCHED_JOB_COMPACTION, 1)};
    uint64_t now_ns = 0, next_ns;
    for (; write.sent_bytes < write.size_bytes; write.sent_bytes += write.granted_bytes) {
        if (kvsched_stabilizer_submit(volume, &write, now_ns) == KVSCHED_AGAIN)
            while (!kvsched_stabilizer_poll(volume, now_ns, &next_ns))
                now_ns = next_ns; /* a real host sleeps until then */
        /* Here it would write `granted_bytes`, starting at `sent_bytes`. */
    }
    printf("the compaction's last piece went after %.0f ms\n", (double)now_ns / MS);
    kvsched_stabilizer_destroy(volume);
    return 0;
}
