// The RocksDB plug-in's URI, and the text that updates its contract.
#include "fuzz.h"
#include "settings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const std::string text(data, data + size);
    kvsched::Settings settings;
    rocksdb::Status status = kvsched::read_uri("kvsched://" + text, settings);
    REQUIRE(status.ok() || status.IsInvalidArgument());
    if (status.ok()) {
        kvsched_stabilizer *stabilizer = nullptr;
        kvsched_error error = {};
        fuzz_accepted(kvsched_stabilizer_create(&settings.contract, &stabilizer, &error), &error);
        kvsched_stabilizer_destroy(stabilizer);
    }
    status = kvsched::update_contract(text, settings.contract);
    REQUIRE(status.ok() || status.IsInvalidArgument());
    return 0;
}
