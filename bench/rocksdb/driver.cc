#include "driver.h"

#include <libkvsched-rocksdb.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/rate_limiter.h>
#include <rocksdb/statistics.h>
#include <rocksdb/table.h>
#include <sys/prctl.h>

#include <cmath>
#include <filesystem>
#include <future>
#include <stdexcept>

#include "emulated_volume.h"

extern "C" {
#include "sim/random.h"
}

namespace
{

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Nanoseconds = std::chrono::nanoseconds;
using Property = rocksdb::DB::Properties;

constexpr size_t value_bytes = 1000, get_threads = 64, flood_threads = 32;
constexpr auto put_period = 10ms, sync_period = 100ms, sample_period = 100ms;

void check(const rocksdb::Status &status)
{
    if (!status.ok())
        throw std::runtime_error(status.ToString());
}

double seconds(Nanoseconds time)
{
    return std::chrono::duration<double>(time).count();
}

// An eighth of RocksDB's default sizes, so that a run of minutes holds many compactions.
rocksdb::Options store_options()
{
    rocksdb::Options options;
    rocksdb::BlockBasedTableOptions tables;
    tables.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    tables.no_block_cache = true;
    options.table_factory.reset(NewBlockBasedTableFactory(tables));
    options.create_if_missing = true;
    options.use_direct_reads = options.use_direct_io_for_flush_and_compaction = true;
    options.compression = rocksdb::kNoCompression;
    options.write_buffer_size /= 8;
    options.target_file_size_base /= 8;
    options.max_bytes_for_level_base /= 8;
    options.soft_pending_compaction_bytes_limit /= 8;
    options.hard_pending_compaction_bytes_limit /= 8;
    options.max_background_jobs = 4;
    options.statistics = rocksdb::CreateDBStatistics();
    return options;
}

class Store
{
  public:
    Store(const Workload &workload, const std::string &path, rocksdb::Env *env,
          const Limiter &limiter)
        : keys_(workload.keys), options_(store_options())
    {
        options_.env = env;
        if (limiter.rocksdb_share > 0)
            options_.rate_limiter.reset(rocksdb::NewGenericRateLimiter(
                int64_t(limiter.rocksdb_share * workload.paid_iops * (256 << 10)), 100000, 10,
                rocksdb::RateLimiter::Mode::kAllIo, limiter.auto_tuned));
        if (!limiter.uri_options.empty())
            check(kvsched::RocksDbPlugin::attach(
                "kvsched://paid_iops=" + std::to_string(workload.paid_iops) + '&' +
                    limiter.uri_options,
                &options_));
        rocksdb::DB *db = nullptr;
        check(rocksdb::DB::Open(options_, path, &db));
        db_.reset(db);
    }

    void get(uint64_t draw)
    {
        std::string value;
        check(db_->Get({}, key(draw), &value));
    }

    template <typename Draw> void put(uint64_t count, bool sync, Draw draw)
    {
        rocksdb::WriteBatch batch;
        rocksdb::WriteOptions how;
        how.sync = sync;
        while (count--)
            check(batch.Put(key(draw()), value_));
        check(db_->Write(how, &batch));
    }

    uint64_t property(const std::string &name)
    {
        std::string text;
        return db_->GetProperty(name, &text) ? std::stoull(text) : 0;
    }

    double stall_s() const
    {
        return double(options_.statistics->getTickerCount(rocksdb::STALL_MICROS)) / 1e6;
    }

    void settle()
    {
        check(db_->Flush({}));
        while (property(Property::kCompactionPending) || property(Property::kNumRunningCompactions))
            std::this_thread::sleep_for(sample_period);
    }

  private:
    std::string key(uint64_t draw) const
    {
        return std::to_string(1000000000000 + draw % keys_);
    }

    uint64_t keys_;
    std::string value_ = std::string(value_bytes, 'v');
    rocksdb::Options options_;
    std::unique_ptr<rocksdb::DB> db_;
};

// Tables never change, so a copy can link them.
std::string fresh_copy(const std::string &folder, const std::string &name)
{
    namespace fs = std::filesystem;
    fs::path copy = fs::path(folder) / name;
    fs::remove_all(copy);
    fs::create_directory(copy);
    for (const fs::path &file : fs::directory_iterator(fs::path(folder) / "start"))
        fs::copy(file, copy / file.filename(),
                 file.extension() == ".sst" ? fs::copy_options::create_hard_links
                                            : fs::copy_options::none);
    return copy;
}

// When a run starts, starts to be measured, and ends.
struct Span {
    Clock::time_point start, from, to;
};

Span span_from_now(const Workload &workload)
{
    Clock::time_point start = Clock::now(), from = start + Nanoseconds(workload.warm_ns);
    return {start, from, from + Nanoseconds(workload.run_ns)};
}

// Runs `task(0)` to `task(count - 1)` on threads of their own, and gives the sum of their results.
template <typename Task> std::future<double> in_threads(size_t count, Task task)
{
    return std::async(std::launch::async, [=] {
        prctl(PR_SET_TIMERSLACK, 1); // or each sleep would end 50 us late; threads inherit it
        std::vector<std::future<double>> threads;
        for (size_t i = 0; i < count; i++)
            threads.push_back(std::async(std::launch::async, task, i));
        double sum = 0;
        for (auto &thread : threads)
            sum += thread.get();
        return sum;
    });
}

// ---- The open loop ----

struct Get {
    Clock::time_point due;
    uint64_t key;
    double latency_ms;
};

// Arrivals at the peak rate, thinned to the wave.
std::vector<Get> draw_gets(const Workload &workload, const Span &span)
{
    sim_random random = sim_random_start(workload.seed, 0);
    double peak = workload.gets * workload.paid_iops * (1 + workload.swing);
    std::vector<Get> gets;
    for (double ns = 0; (ns += sim_random_exponential(&random, 1e9 / peak)) <
                        double(workload.warm_ns + workload.run_ns);) {
        double wave = 1 + workload.swing * std::sin(2 * M_PI * ns / double(workload.wave_ns));
        if (sim_random_uniform(&random) * (1 + workload.swing) < wave)
            gets.push_back({span.start + Nanoseconds(int64_t(ns)), sim_random_bits(&random)});
    }
    return gets;
}

// A Get that finds every thread busy starts late, and that counts as latency.
double serve_gets(Store &store, std::vector<Get> &gets, std::atomic<size_t> &next)
{
    for (size_t i = next++; i < gets.size(); i = next++) {
        std::this_thread::sleep_until(gets[i].due);
        store.get(gets[i].key);
        gets[i].latency_ms = 1000 * seconds(Clock::now() - gets[i].due);
    }
    return 0;
}

// Writes all that has come due, and returns how many Puts ended while the run was measured.
double serve_puts(Store &store, const Workload &workload, const Span &span)
{
    sim_random random = sim_random_start(workload.seed, 1);
    uint64_t done = 0, measured = 0;
    for (auto now = Clock::now(), synced = now; now < span.to; now = Clock::now()) {
        auto due = uint64_t(seconds(now - span.start) * workload.puts * workload.paid_iops);
        uint64_t count = std::min<uint64_t>(due - done, 1000);
        bool sync = now - synced >= sync_period;
        store.put(count, sync, [&] { return sim_random_bits(&random); });
        synced = sync ? now : synced;
        done += count;
        measured += now >= span.from && Clock::now() < span.to ? count : 0;
        std::this_thread::sleep_until(now + put_period);
    }
    return double(measured);
}

void observe(Store &store, emulated::Volume &volume, const Workload &workload, const Span &span,
             LatencyResult &result)
{
    std::this_thread::sleep_until(span.from);
    emulated::Bucket::Usage before = volume.usage();
    double stalled_before = store.stall_s();
    int64_t samples = (span.to - span.from) / sample_period / 2 * 2;
    for (int64_t i = 0; i < samples; i++) {
        Clock::time_point due = span.from + (i + 1) * sample_period;
        std::this_thread::sleep_until(due);
        result.pause_ms = std::max(result.pause_ms, 1000 * seconds(Clock::now() - due));
        result.last_debt_mib =
            double(store.property(Property::kEstimatePendingCompactionBytes)) / (1 << 20);
        result.debt_mib[2 * i / samples] += 2 * result.last_debt_mib / double(samples);
    }
    emulated::Bucket::Usage after = volume.usage();
    result.last_level0_files = store.property(Property::kNumFilesAtLevelPrefix + "0");
    result.stall_s = store.stall_s() - stalled_before;
    result.use =
        double(after.tokens - before.tokens) / workload.paid_iops / seconds(span.to - span.from);
    result.throttled = double(after.throttled - before.throttled) / double(after.ios - before.ios);
}

// ---- The closed loop ----

// The rate at which `threads` complete `request(random)` while the run is measured.
template <typename Request>
std::future<double> repeat(size_t threads, uint64_t seed, const Span &span, Request request)
{
    return in_threads(threads, [=](size_t thread) {
        sim_random random = sim_random_start(seed, thread);
        double count = 0;
        for (auto now = Clock::now(); now < span.to;) {
            request(random);
            now = Clock::now();
            count += now >= span.from && now < span.to;
        }
        return count / seconds(span.to - span.from);
    });
}

} // namespace

// Overwrites give the upper levels the shape that they keep under the run's Puts.
void prepare(const Workload &workload, const std::string &folder)
{
    Store store(workload, folder + "/start", rocksdb::Env::Default(), {});
    sim_random random = sim_random_start(workload.seed, 2);
    for (uint64_t next = 0; next < workload.keys;)
        store.put(100, false, [&] { return next++; });
    for (uint64_t done = 0; done < workload.keys / 2; done += 100)
        store.put(100, false, [&] { return sim_random_bits(&random); });
    store.settle();
}

LatencyResult measure_latency(const Workload &workload, const std::string &folder,
                              const Limiter &limiter)
{
    auto volume = std::make_shared<emulated::Volume>(workload.paid_iops);
    std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(volume);
    Store store(workload, fresh_copy(folder, "run"), env.get(), limiter);
    Span span = span_from_now(workload);
    std::vector<Get> gets = draw_gets(workload, span);
    std::atomic<size_t> next{0};
    auto readers = in_threads(get_threads, [&](size_t) { return serve_gets(store, gets, next); });
    auto writer = in_threads(1, [&](size_t) { return serve_puts(store, workload, span); });
    LatencyResult result = {};
    observe(store, *volume, workload, span, result);
    result.puts_a_second = writer.get() / seconds(span.to - span.from);
    readers.get();
    std::vector<double> latencies;
    for (const Get &get : gets)
        if (get.due >= span.from)
            latencies.push_back(get.latency_ms);
    result.get_ms = sim_percentiles_of(latencies.data(), latencies.size());
    return result;
}

TenantResult measure_tenants(const Workload &workload, const std::string &folder,
                             const Limiter &reader, const Limiter &flood)
{
    constexpr uint64_t batch = 100;
    std::unique_ptr<rocksdb::Env> env =
        rocksdb::NewCompositeEnv(std::make_shared<emulated::Volume>(workload.paid_iops));
    Store quiet(workload, fresh_copy(folder, "run"), env.get(), reader);
    Store flooded(workload, fresh_copy(folder, "flood"), env.get(), flood);
    Span span = span_from_now(workload);
    auto gets = repeat(1, workload.seed, span,
                       [&](sim_random &random) { quiet.get(sim_random_bits(&random)); });
    auto flood_gets = repeat(flood_threads, workload.seed, span,
                             [&](sim_random &random) { flooded.get(sim_random_bits(&random)); });
    auto flood_batches = repeat(1, workload.seed + 1, span, [&](sim_random &random) {
        flooded.put(batch, sim_random_below(&random, 10) == 0,
                    [&] { return sim_random_bits(&random); });
    });
    return {gets.get(), flood_gets.get(), batch * flood_batches.get()};
}
