// On real RocksDB. A slow machine can't break the bounds on time here: each is either a lower
// bound, or far below the time that the contract alone would take.
#include <rocksdb/convenience.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "rocksdb/emulated_volume.h"
#include "store.h"

// ---- Options ----

static const char *const bad_uris[][2] = {
    {"kvsched://paid_iop=500", "unknown option \"paid_iop\" (there are volume,"},
    {"kvsched://paid_iops=lots", "paid_iops: \"lots\""},
    {"kvsched://paid_iops=1,000", "\"000\" is not NAME=VALUE"},
    {"kvsched://paid_iops=5&paid-iops=6", "paid_iops is given twice"},
    {"kvsched://", "paid_iops: the volume \"custom\" needs it"},
    {"kvsched://gp4", "volume: \"gp4\""},
    {"kvsched://gp3?vops=10", "vops is for tenants, so it needs share=NAME"},
    {"kvsched://gp3?share=a&vops=3500", "500 short"},
    {"kvsched://gp3?stats=/dev/null/stats", "stats: can't write /dev/null/stats: Not a directory"},
    {"gp3", "does not start with kvsched://"},
};

TEST_EACH(a_wrong_option_is_named_and_changes_nothing, COUNT(bad_uris))
{
    rocksdb::Options options;
    std::string message = RocksDbPlugin::attach(bad_uris[_i][0], &options).ToString();
    ASSERT_CONTAINS(message.c_str(), bad_uris[_i][1]);
    ASSERT(options.env == rocksdb::Env::Default() && options.listeners.empty());
}

TEST(a_preset_can_be_amended_and_changed_while_it_runs)
{
    Store store;
    store.open("gp3? paid-iops = 6000; floor=0.1,");
    ck_assert_double_eq(store.stat("stabilizer.bandwidth_bytes"), 125 * mib);
    ck_assert_double_eq(store.stat("stabilizer.floor"), 0.1);
    ASSERT(!store.plugin.change_contract("paid_iops=10&floor=2").ok());
    ck_assert_double_eq(store.stat("stabilizer.paid_iops"), 6000);
    ok(store.plugin.change_contract("paid_iops=4000"));
    std::string text = store.plugin.stats_prometheus();
    ASSERT_CONTAINS(text.c_str(), "kvsched_stabilizer_paid_iops 4000\n");
    ASSERT(!RocksDbPlugin::attach("kvsched://gp3", &store.options).ok());
}

// ---- Charging ----

TEST_EACH(gets_are_charged_and_held_to_the_rate, 2)
{
    Store store;
    store.open(_i ? "paid_iops=200&share=alone" : "paid_iops=200");
    store.put(0, 300);
    ok(store.db->Flush({}));
    double seconds = 0;
    auto read = [&] { seconds = time_seconds([&] { store.get(0, 300); }); };
    ck_assert_double_eq(store.increase_of("stabilizer.high_tokens", read), 300);
    ck_assert_double_ge(seconds, 0.5);
}

TEST(a_batch_is_charged_by_the_read_and_a_deadline_ends_the_wait)
{
    Store store;
    store.open("paid_iops=1000");
    store.put(0, 900);
    ok(store.db->Flush({}));
    std::vector<rocksdb::Slice> keys = {"100", "300", "500", "700"};
    std::vector<rocksdb::PinnableSlice> values(keys.size());
    std::vector<rocksdb::Status> statuses(keys.size());
    auto read = [&] {
        store.db->MultiGet(store.uncached, store.db->DefaultColumnFamily(), keys.size(),
                           keys.data(), values.data(), statuses.data());
    };
    ck_assert_double_eq(store.increase_of("stabilizer.high_tokens", read), 4);
    ASSERT(values[3] == value_of(700));

    ok(store.plugin.change_contract("paid_iops=1"));
    store.uncached.io_timeout = 1ms;
    read();
    ASSERT(statuses[3].IsTimedOut());
    ck_assert_double_eq(store.stat("stabilizer.waiting"), 0);
}

TEST(the_log_is_charged_when_it_is_synced)
{
    Store store;
    store.open("paid_iops=1000");
    ck_assert_double_eq(store.increase_of("stabilizer.high_tokens", [&] { store.put(0, 250); }), 0);
    double bytes = store.increase_of("rocksdb.log_bytes", [&] { ok(store.db->SyncWAL()); });
    ck_assert_double_eq_tol(bytes, 250 * value_bytes, 10000);
}

TEST_EACH(buffered_reads_are_charged_as_they_reach_the_device, 3)
{
    const char *const modes[] = {"measured", "all", "none"};
    const double cached[] = {0, 100, 0}, evicted[] = {100, 100, 0};
    Store store("db", false);
    store.open(std::string("paid_iops=100000&buffered_reads=") + modes[_i]);
    store.put(1000, 1000);
    ok(store.db->Flush({}));
    auto read = [&] {
        for (int key = 1000; key < 2000; key += 10)
            store.get(key, 1);
    };
    read();
    ck_assert_double_eq_tol(store.increase_of("stabilizer.high_tokens", read), cached[_i], 3);
    ASSERT(!test_run("for f in $SCRATCH/db/*.sst; do dd if=$f iflag=nocache count=0; done").status);
    ck_assert_double_eq_tol(store.increase_of("stabilizer.high_tokens", read), evicted[_i], 40);
}

TEST_EACH(jobs_get_their_priorities_and_their_data_survives_going_in_pieces, 2)
{
    Store store("db", _i);
    store.options.disable_auto_compactions = true;
    store.open("paid_iops=100000&piece=64KiB");
    auto compact_to = [&](int level) {
        rocksdb::ColumnFamilyMetaData family;
        store.db->GetColumnFamilyMetaData(&family);
        std::string file = family.levels[size_t(level - 1)].files.at(0).name;
        ok(store.db->CompactFiles({}, {file}, level));
    };
    store.put(0, 800);
    ck_assert_double_gt(
        store.increase_of("stabilizer.medium_bytes", [&] { ok(store.db->Flush({})); }), 3 * mib);
    for (int level = 1; level <= 3; level++)
        ck_assert_double_gt(
            store.increase_of("stabilizer.medium_bytes", [&] { compact_to(level); }), 100000);
    ck_assert_double_eq(store.stat("stabilizer.low_bytes"), 0);
    ck_assert_double_gt(store.increase_of("stabilizer.low_bytes", [&] { compact_to(4); }), 100000);
    store.get(0, 800);
}

// Half a second of margin allows for a machine that is slow to run a thread once it has its token.
TEST_EACH(a_flush_larger_than_the_bucket_never_overdraws_the_volume, 2)
{
    auto volume = std::make_shared<emulated::Volume>(40);
    std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(volume);
    Store store("db", _i);
    store.options.env = env.get();
    store.open("paid_iops=40&margin=500ms");
    store.put(0, 4000);
    ok(store.db->Flush({}));
    ck_assert_uint_gt(volume->usage().tokens, 60);
    ck_assert_uint_eq(volume->usage().throttled, 0);
}

// ---- Debt ----

TEST_EACH(level0_files_are_debt_by_their_own_familys_limit, 2)
{
    Store store;
    store.options.level0_file_num_compaction_trigger = 10;
    store.open("paid_iops=100000");
    rocksdb::ColumnFamilyOptions tighter = store.options;
    tighter.level0_slowdown_writes_trigger = 10;
    rocksdb::ColumnFamilyHandle *other = nullptr;
    ok(store.db->CreateColumnFamily(tighter, "other", &other));
    rocksdb::ColumnFamilyHandle *family = _i ? other : store.db->DefaultColumnFamily();
    for (int file = 0; file < 8; file++) {
        ok(store.db->Put({}, family, "key", "value"));
        ok(store.db->Flush({}, family));
    }
    ok(store.db->DestroyColumnFamilyHandle(other));
    eventually([&] { return store.stat("rocksdb.debt") == (_i ? 0.8 : 0.4); });
    ck_assert_double_gt(store.stat("stabilizer.floor"), _i ? 0.6 : 0.2);
    store.db.reset();
    ck_assert_double_eq(store.stat("stabilizer.floor"), 0.05);
}

TEST(a_flush_that_is_held_back_is_promoted_as_the_next_memtable_fills)
{
    Store store;
    store.open("paid_iops=1000");
    store.put(0, 10000);
    ok(store.plugin.change_contract("paid_iops=2"));
    ok(store.db->Flush(background_flush()));
    eventually([&] { return store.stat("stabilizer.waiting") > 0; });
    ck_assert_double_eq(store.stat("stabilizer.floor"), 0.05);
    store.put(0, 12000);
    eventually([&] { return store.stat("stabilizer.floor") > 0.5; });
    ck_assert_double_lt(store.stat("rocksdb.debt"), 1);
}

// ---- Sharing ----

TEST(tenants_share_one_contract_and_free_their_reservations)
{
    Store first("first"), second("second");
    first.open("paid_iops=1000&share=data&vops=700");
    auto attach = [](const std::string &settings) {
        rocksdb::Options options;
        return RocksDbPlugin::attach("kvsched://share=data&" + settings, &options).ToString();
    };
    std::string too_much = attach("vops=400"), another_contract = attach("paid_iops=2000");
    ASSERT_CONTAINS(too_much.c_str(), "100 short");
    ASSERT_CONTAINS(another_contract.c_str(), "paid_iops: share data is already open with 1000");
    ASSERT(attach("vops=300") == "OK");
    second.open("share=data&gets=300");
    second.plugin.count_get(2048);
    ck_assert_double_eq(second.stat("tenant.gets"), 2);
    ck_assert_double_eq(first.stat("tenant.allocation_vops"), 700);
    ck_assert_double_eq(first.stat("stabilizer.high_tokens"),
                        first.stat("tenant.vops") + second.stat("tenant.vops"));
}

// Judged by the share of the tokens, which doesn't depend on the machine's speed.
TEST(a_reservation_holds_beside_a_flood)
{
    Store quiet("quiet"), flooded("flooded");
    quiet.open("paid_iops=1000&share=data&vops=70");
    flooded.open("share=data&weight=1000");
    for (Store *store : {&quiet, &flooded}) {
        store->put(0, 1);
        ok(store->db->Flush({}));
    }
    ok(quiet.plugin.change_contract("paid_iops=100"));
    std::atomic<bool> stop{false};
    std::vector<std::thread> threads;
    threads.reserve(20);
    for (int i = 0; i < 20; i++)
        threads.emplace_back([&, i] {
            rocksdb::WriteOptions synced;
            synced.sync = true;
            while (!stop)
                i < 4 ? quiet.get(0, 1) : i < 6 ? flooded.put(0, 1, synced) : flooded.get(0, 1);
        });
    eventually([&] { return flooded.stat("tenant.vops") > 120; });
    double all = 0, own = quiet.increase_of("tenant.vops", [&] {
        all = quiet.increase_of("stabilizer.high_tokens",
                                [] { std::this_thread::sleep_for(1500ms); });
    });
    stop = true;
    for (std::thread &thread : threads)
        thread.join();
    ck_assert_double_ge(own / all, 0.95 * 0.7);
}

// ---- Closing and crashing ----

// The flush alone is 80 s of the contract.
TEST_EACH(closing_does_not_wait_for_tokens, 5)
{
    Store store;
    std::shared_ptr<rocksdb::Env> loaded;
    store.options.info_log_level = rocksdb::WARN_LEVEL;
    if (_i == 1)
        store.options.max_log_file_size = mib;
    if (_i == 2)
        ok(rocksdb::Env::Default()->NewLogger(scratch("own.log"), &store.options.info_log));
    if (_i == 3)
        ok(rocksdb::Env::CreateFromUri({}, "", "kvsched://paid_iops=1000&bandwidth=128KiB",
                                       &store.options.env, &loaded));
    store.open(_i == 3   ? ""
               : _i == 4 ? "paid_iops=1000&bandwidth=128KiB&share=data"
                         : "paid_iops=1000&bandwidth=128KiB");
    rocksdb::WriteOptions unlogged;
    unlogged.disableWAL = _i != 1; // then closing has to finish the flush
    store.put(0, 2600, unlogged);
    ok(store.db->Flush(background_flush()));
    store.put(2600, 1, unlogged);
    std::this_thread::sleep_for(100ms);
    ck_assert_double_lt(time_seconds([&] { ok(store.db->Close()); }), 20);
    store.db.reset();

    Store again;
    again.open("");
    again.get(0, 2601);
}

TEST(the_limit_holds_again_after_a_reopen)
{
    Store store;
    store.open("paid_iops=1000");
    store.db.reset();
    store.open("");
    ck_assert_double_eq(store.increase_of("rocksdb.hurried", [&] { ok(store.db->SyncWAL()); }), 0);
}

// Reports each synced write on a pipe, once a compaction has run and tokens are short.
[[noreturn]] static void write_until_killed(Store &store, int acknowledgements)
{
    rocksdb::WriteOptions synced;
    synced.sync = true;
    store.options.write_buffer_size = 128 << 10;
    store.options.level0_file_num_compaction_trigger = 2;
    store.open("paid_iops=150&reserve=0");
    for (int key = 0; key < 10000; key++) {
        store.put(key, 1, synced);
        if (store.stat("rocksdb.compaction_bytes") > 0 && store.stat("stabilizer.delayed") > 20)
            ASSERT(write(acknowledgements, &key, sizeof key) == sizeof key);
    }
    _exit(1);
}

TEST_EACH(every_synced_write_survives_a_kill_under_throttling, 2)
{
    Store store("db", _i);
    int ends[2], last = -1, ended = 0;
    ASSERT(!pipe(ends));
    pid_t writer = fork();
    if (writer == 0)
        write_until_killed(store, ends[1]);
    close(ends[1]);
    for (int count = 1; read(ends[0], &last, sizeof last) == sizeof last; count++)
        if (count == 50)
            kill(writer, SIGKILL);
    ASSERT(waitpid(writer, &ended, 0) == writer && WIFSIGNALED(ended) &&
           WTERMSIG(ended) == SIGKILL);
    store.open("paid_iops=10000");
    store.get(0, last + 1);
}

// ---- Programs ----

static test_exit run_db_bench(const char *settings)
{
    return test_run(
        "LD_PRELOAD=\"$PRELOAD ${BUILD:-build}/libkvsched-rocksdb.so\" db_bench --db=$SCRATCH/db "
        "--fs_uri=\"kvsched://%s\" --benchmarks=fillrandom,compact --num=20000 "
        "--write_buffer_size=200000",
        settings);
}

static double stat_in_file(const char *name)
{
    return std::stod(
        test_run("grep -o '\"%s\": [0-9]*' $SCRATCH/stats.json | cut -d' ' -f2", name).out);
}

TEST(the_stock_db_bench_loads_it_and_keeps_a_statistics_file)
{
    ck_assert_int_eq(run_db_bench("gp3&stats=$SCRATCH/stats.json").status, 0);
    ck_assert_double_gt(stat_in_file("flush_bytes"), 500000);
    ck_assert_double_gt(stat_in_file("medium_bytes"), 500000);
    ck_assert_double_le(stat_in_file("medium_bytes"), stat_in_file("compaction_bytes"));

    test_exit wrong = run_db_bench("gp3&flor=1");
    ck_assert_int_eq(wrong.status, 1);
    ASSERT_CONTAINS(wrong.err, "unknown option \"flor\"");
}

TEST(the_listener_loads_by_name)
{
    Store store;
    std::shared_ptr<rocksdb::Env> loaded;
    ok(rocksdb::GetOptionsFromString(store.options, "listeners=kvsched", &store.options));
    ok(rocksdb::Env::CreateFromUri({}, "",
                                   "kvsched://gp3&stats_period=10ms&stats=" + scratch("stats.json"),
                                   &store.options.env, &loaded));
    store.open("");
    store.put(0, 100);
    ok(store.db->Flush({}));
    eventually([] { return stat_in_file("medium_bytes") > 400000; });
    store.db.reset();
}

TEST(the_example_runs)
{
    test_exit run = test_run("${BUILD:-build}/rocksdb/example $SCRATCH/db");
    ck_assert_int_eq(run.status, 0);
    ASSERT_CONTAINS(run.out, "\"paid_iops\": 3000");
}
