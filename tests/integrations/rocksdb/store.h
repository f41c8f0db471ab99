// A database in the test's own folder, and the helpers around it.
#ifndef TESTS_INTEGRATIONS_ROCKSDB_STORE_H
#define TESTS_INTEGRATIONS_ROCKSDB_STORE_H

#include <libkvsched-rocksdb.h>
#include <rocksdb/db.h>

#include <functional>
#include <thread>

extern "C" {
#include "support/test.h"
}

using namespace std::chrono_literals;
using kvsched::RocksDbPlugin;

constexpr int mib = 1 << 20;

// Just under RocksDB's default block size of 4 KiB, so that each key fills about one block.
constexpr int value_bytes = 4000;

// eventually() gives up after an arbitrary 20 s of sleep.
constexpr auto poll_period = 2ms;
constexpr int max_polls = 10000;

inline void ok(const rocksdb::Status &status)
{
    if (!status.ok())
        ck_abort_msg("%s", status.ToString().c_str());
}

inline std::string scratch(const std::string &name)
{
    test_write_file(".made", "", 0);
    return std::string(getenv("SCRATCH")) + '/' + name;
}

inline void eventually(const std::function<bool()> &holds)
{
    for (int tries = 0; !holds(); tries++) {
        ASSERT(tries < max_polls);
        std::this_thread::sleep_for(poll_period);
    }
}

inline double time_seconds(const std::function<void()> &work)
{
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline std::string value_of(int key)
{
    return std::string(value_bytes, char('a' + key % 26));
}

struct Store {
    explicit Store(const std::string &name = "db", bool direct = true) : path(scratch(name))
    {
        options.create_if_missing = true;
        options.use_direct_reads = options.use_direct_io_for_flush_and_compaction = direct;
        options.compression = rocksdb::kNoCompression;
        uncached.fill_cache = false;
    }

    void open(const std::string &settings)
    {
        if (!settings.empty())
            ok(RocksDbPlugin::attach("kvsched://" + settings, &options, &plugin));
        rocksdb::DB *opened = nullptr;
        ok(rocksdb::DB::Open(options, path, &opened));
        db.reset(opened);
    }

    void put(int first, int count, const rocksdb::WriteOptions &write_options = {}) const
    {
        for (int key = first; key < first + count; key++)
            ok(db->Put(write_options, std::to_string(key), value_of(key)));
    }

    void get(int first, int count) const
    {
        std::string value;
        for (int key = first; key < first + count; key++) {
            ok(db->Get(uncached, std::to_string(key), &value));
            ASSERT(value == value_of(key));
        }
    }

    double stat(const std::string &name) const
    {
        return plugin.stats().at(name);
    }

    double increase_of(const std::string &name, const std::function<void()> &work) const
    {
        double before = stat(name);
        work();
        return stat(name) - before;
    }

    std::string path;
    rocksdb::Options options;
    rocksdb::ReadOptions uncached;
    RocksDbPlugin plugin;
    std::unique_ptr<rocksdb::DB> db;
};

inline rocksdb::FlushOptions background_flush()
{
    rocksdb::FlushOptions options;
    options.wait = false;
    options.allow_write_stall = true;
    return options;
}

#endif
