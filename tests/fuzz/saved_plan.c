/* A cluster file, a form feed and a saved plan, which is replayed on the cluster. */
#include "fuzz.h"
#include "kvsched/report/check.h"

/* The output is itself a plan, of the actions that remain, so none of them may be illegal. */
static void check_output(const kvsched_cluster *cluster, const kvsched_replay *replay)
{
    fuzz_text json = {0};
    kvsched_replay *again;
    kvsched_replay_summary first, second;
    cli_plan_report report = {cluster, kvsched_replay_plan(replay), "replay", 0.05};
    REQUIRE(cli_check_print_text(replay, &report) && cli_check_print_html(replay, &report));
    REQUIRE(!kvsched_replay_write_json(replay, fuzz_capture, &json, NULL) && fuzz_is_json(json));
    kvsched_file saved = {sizeof saved, .bytes = json.bytes, json.size};
    REQUIRE(!kvsched_replay_create(cluster, &saved, NULL, &again, NULL));
    kvsched_replay_summarize(replay, &first, sizeof first);
    kvsched_replay_summarize(again, &second, sizeof second);
    REQUIRE(!second.illegal && second.remaining == first.remaining);
    kvsched_replay_destroy(again);
    free(json.bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    kvsched_file files[2];
    kvsched_cluster *cluster;
    kvsched_replay *replay;
    kvsched_error error = {0};
    if (fuzz_split_files(data, size, files, COUNT(files)) < COUNT(files) ||
        !fuzz_accepted(kvsched_cluster_read_json(NULL, files, 1, &cluster, &error), &error))
        return 0;
    if (fuzz_accepted(kvsched_replay_create(cluster, &files[1], NULL, &replay, &error), &error)) {
        check_output(cluster, replay);
        kvsched_replay_destroy(replay);
    }
    kvsched_cluster_destroy(cluster);
    return 0;
}
