// Opens a database on a gp3 volume, writes a key, and prints what that cost.
#include <libkvsched-rocksdb.h>
#include <rocksdb/db.h>

#include <iostream>

int main(int argc, char **argv)
{
    if (argc != 2) {
        std::cerr << "Usage: " << argv[0] << " FOLDER\n";
        return 2;
    }
    rocksdb::Options options;
    options.create_if_missing = true;
    options.use_direct_reads = options.use_direct_io_for_flush_and_compaction = true;

    kvsched::RocksDbPlugin plugin;
    rocksdb::DB *db = nullptr;
    rocksdb::Status status = kvsched::RocksDbPlugin::attach("kvsched://gp3", &options, &plugin);
    if (status.ok())
        status = rocksdb::DB::Open(options, argv[1], &db);
    if (status.ok())
        status = db->Put({}, "key", "value");
    if (status.ok())
        status = db->Flush({});
    std::cout << (status.ok() ? plugin.stats_json() : status.ToString() + '\n');
    delete db;
    return !status.ok();
}
