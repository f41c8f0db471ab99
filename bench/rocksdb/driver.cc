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

// The shape of the workload. The values are arbitrary, but docs/rocksdb.md depends on them.
constexpr size_t value_bytes = 1000, get_threads = 64, flood_threads = 32;
constexpr auto put_period = 10ms, sync_period = 100ms, sample_period = 100ms;
constexpr uint64_t batch_puts = 100;            // in a batch of the initial load, or of the flood
constexpr uint64_t max_batch_puts = 1000;       // in a batch of the open loop, when it is behind
constexpr uint64_t flood_batches_per_sync = 10; // on average
constexpr int background_jobs = 4;

// RocksDB's default sizes are divided by this, so that a run of minutes holds many compactions.
constexpr uint64_t size_divisor = 8;

// About 1% of false positives, by RocksDB's filter_policy.h.
constexpr double bloom_bits_per_key = 10;

// The defaults of NewGenericRateLimiter(), which must be repeated to reach its later arguments.
constexpr int64_t limiter_refill_period_us = 100000;
constexpr int32_t limiter_fairness = 10;

// Added to each key's number, so that all keys have 13 digits and sort in numeric order.
constexpr uint64_t key_base = 1000000000000;

// Independent streams of random numbers from the workload's seed.
constexpr uint64_t get_stream = 0, put_stream = 1, load_stream = 2;

constexpr double ms_per_second = 1e3, us_per_second = 1e6, ns_per_second = 1e9;
constexpr double mib = 1 << 20;

void check(const rocksdb::Status &status)
{
    if (!status.ok())
        throw std::runtime_error(status.ToString());
}

double seconds(Nanoseconds time)
{
    return std::chrono::duration<double>(time).count();
}

rocksdb::Options store_options()
{
    rocksdb::Options options;
    rocksdb::BlockBasedTableOptions tables;
    tables.filter_policy.reset(rocksdb::NewBloomFilterPolicy(bloom_bits_per_key));
    tables.no_block_cache = true;
    options.table_factory.reset(NewBlockBasedTableFactory(tables));
    options.create_if_missing = true;
    options.use_direct_reads = options.use_direct_io_for_flush_and_compaction = true;
    options.compression = rocksdb::kNoCompression;
    options.write_buffer_size /= size_divisor;
    options.target_file_size_base /= size_divisor;
    options.max_bytes_for_level_base /= size_divisor;
    options.soft_pending_compaction_bytes_limit /= size_divisor;
    options.hard_pending_compaction_bytes_limit /= size_divisor;
    options.max_background_jobs = background_jobs;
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
                int64_t(limiter.rocksdb_share * workload.paid_iops * emulated::unit_bytes),
                limiter_refill_period_us, limiter_fairness, rocksdb::RateLimiter::Mode::kAllIo,
                limiter.auto_tuned));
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
        rocksdb::WriteOptions write_options;
        write_options.sync = sync;
        while (count--)
            check(batch.Put(key(draw()), value_));
        check(db_->Write(write_options, &batch));
    }

    uint64_t property(const std::string &name)
    {
        std::string text;
        return db_->GetProperty(name, &text) ? std::stoull(text) : 0;
    }

    double stall_s() const
    {
        return double(options_.statistics->getTickerCount(rocksdb::STALL_MICROS)) / us_per_second;
    }

    void flush_and_wait_for_compactions()
    {
        check(db_->Flush({}));
        while (property(Property::kCompactionPending) || property(Property::kNumRunningCompactions))
            std::this_thread::sleep_for(sample_period);
    }

  private:
    std::string key(uint64_t draw) const
    {
        return std::to_string(key_base + draw % keys_);
    }

    uint64_t keys_;
    std::string value_ = std::string(value_bytes, 'v');
    rocksdb::Options options_;
    std::unique_ptr<rocksdb::DB> db_;
};

// Copies the prepared database. Tables never change, so they are hard-linked.
std::string copy_database(const std::string &folder, const std::string &name)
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
struct RunTimes {
    Clock::time_point start, from, to;
};

RunTimes times_from_now(const Workload &workload)
{
    Clock::time_point start = Clock::now(), from = start + Nanoseconds(workload.warm_ns);
    return {start, from, from + Nanoseconds(workload.run_ns)};
}

// Runs `task(0)` to `task(count - 1)` on threads of their own, and gives the sum of their results.
template <typename Task> std::future<double> sum_over_threads(size_t count, Task task)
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

// A Poisson process whose rate follows a sine wave, drawn by thinning one at the peak rate.
std::vector<Get> draw_gets(const Workload &workload, const RunTimes &times)
{
    sim_random random = sim_random_start(workload.seed, get_stream);
    double peak = workload.gets * workload.paid_iops * (1 + workload.swing);
    std::vector<Get> gets;
    for (double ns = 0; (ns += sim_random_exponential(&random, ns_per_second / peak)) <
                        double(workload.warm_ns + workload.run_ns);) {
        double wave = 1 + workload.swing * std::sin(2 * M_PI * ns / double(workload.wave_ns));
        if (sim_random_uniform(&random) * (1 + workload.swing) < wave)
            gets.push_back({times.start + Nanoseconds(int64_t(ns)), sim_random_bits(&random)});
    }
    return gets;
}

// A Get that finds every thread busy starts late, and that counts as latency.
double serve_gets(Store &store, std::vector<Get> &gets, std::atomic<size_t> &next)
{
    for (size_t i = next++; i < gets.size(); i = next++) {
        std::this_thread::sleep_until(gets[i].due);
        store.get(gets[i].key);
        gets[i].latency_ms = ms_per_second * seconds(Clock::now() - gets[i].due);
    }
    return 0;
}

// Writes all that has come due, and returns how many Puts ended while the run was measured.
double serve_puts(Store &store, const Workload &workload, const RunTimes &times)
{
    sim_random random = sim_random_start(workload.seed, put_stream);
    uint64_t done = 0, measured = 0;
    for (auto now = Clock::now(), synced = now; now < times.to; now = Clock::now()) {
        auto due = uint64_t(seconds(now - times.start) * workload.puts * workload.paid_iops);
        uint64_t count = std::min<uint64_t>(due - done, max_batch_puts);
        bool sync = now - synced >= sync_period;
        store.put(count, sync, [&] { return sim_random_bits(&random); });
        synced = sync ? now : synced;
        done += count;
        measured += now >= times.from && Clock::now() < times.to ? count : 0;
        std::this_thread::sleep_until(now + put_period);
    }
    return double(measured);
}

void sample_run(Store &store, emulated::Volume &volume, const Workload &workload,
                const RunTimes &times, LatencyResult &result)
{
    std::this_thread::sleep_until(times.from);
    emulated::Bucket::Usage before = volume.usage();
    double stalled_before = store.stall_s();
    // An even number, so that the two halves of the run have equally many.
    int64_t samples = (times.to - times.from) / sample_period / 2 * 2;
    for (int64_t i = 0; i < samples; i++) {
        Clock::time_point due = times.from + (i + 1) * sample_period;
        std::this_thread::sleep_until(due);
        result.pause_ms = std::max(result.pause_ms, ms_per_second * seconds(Clock::now() - due));
        result.last_debt_mib =
            double(store.property(Property::kEstimatePendingCompactionBytes)) / mib;
        result.debt_mib[2 * i / samples] += 2 * result.last_debt_mib / double(samples);
    }
    emulated::Bucket::Usage after = volume.usage();
    result.last_level0_files = store.property(Property::kNumFilesAtLevelPrefix + "0");
    result.stall_s = store.stall_s() - stalled_before;
    result.use =
        double(after.tokens - before.tokens) / workload.paid_iops / seconds(times.to - times.from);
    result.throttled = double(after.throttled - before.throttled) / double(after.ios - before.ios);
}

// ---- The closed loop ----

// The rate at which `threads` complete `request(random)` while the run is measured.
template <typename Request>
std::future<double> closed_loop_rate(size_t threads, uint64_t seed, const RunTimes &times,
                                     Request request)
{
    return sum_over_threads(threads, [=](size_t thread) {
        sim_random random = sim_random_start(seed, thread);
        double count = 0;
        for (auto now = Clock::now(); now < times.to;) {
            request(random);
            now = Clock::now();
            count += now >= times.from && now < times.to;
        }
        return count / seconds(times.to - times.from);
    });
}

} // namespace

// Overwrites give the upper levels the shape that they keep under the run's Puts.
void prepare(const Workload &workload, const std::string &folder)
{
    Store store(workload, folder + "/start", rocksdb::Env::Default(), {});
    sim_random random = sim_random_start(workload.seed, load_stream);
    for (uint64_t next = 0; next < workload.keys;)
        store.put(batch_puts, false, [&] { return next++; });
    for (uint64_t done = 0; done < workload.keys / 2; done += batch_puts)
        store.put(batch_puts, false, [&] { return sim_random_bits(&random); });
    store.flush_and_wait_for_compactions();
}

LatencyResult measure_latency(const Workload &workload, const std::string &folder,
                              const Limiter &limiter)
{
    auto volume = std::make_shared<emulated::Volume>(workload.paid_iops);
    std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(volume);
    Store store(workload, copy_database(folder, "run"), env.get(), limiter);
    RunTimes times = times_from_now(workload);
    std::vector<Get> gets = draw_gets(workload, times);
    std::atomic<size_t> next{0};
    auto readers =
        sum_over_threads(get_threads, [&](size_t) { return serve_gets(store, gets, next); });
    auto writer = sum_over_threads(1, [&](size_t) { return serve_puts(store, workload, times); });
    LatencyResult result = {};
    sample_run(store, *volume, workload, times, result);
    result.puts_per_second = writer.get() / seconds(times.to - times.from);
    readers.get();
    std::vector<double> latencies;
    for (const Get &get : gets)
        if (get.due >= times.from)
            latencies.push_back(get.latency_ms);
    result.get_ms = sim_percentiles_of(latencies.data(), latencies.size());
    return result;
}

TenantResult measure_tenants(const Workload &workload, const std::string &folder,
                             const Limiter &reader, const Limiter &flood)
{
    std::unique_ptr<rocksdb::Env> env =
        rocksdb::NewCompositeEnv(std::make_shared<emulated::Volume>(workload.paid_iops));
    Store reader_store(workload, copy_database(folder, "run"), env.get(), reader);
    Store flood_store(workload, copy_database(folder, "flood"), env.get(), flood);
    RunTimes times = times_from_now(workload);
    auto gets = closed_loop_rate(1, workload.seed, times, [&](sim_random &random) {
        reader_store.get(sim_random_bits(&random));
    });
    auto flood_gets =
        closed_loop_rate(flood_threads, workload.seed, times,
                         [&](sim_random &random) { flood_store.get(sim_random_bits(&random)); });
    auto flood_batches = closed_loop_rate(1, workload.seed + 1, times, [&](sim_random &random) {
        flood_store.put(batch_puts, sim_random_below(&random, flood_batches_per_sync) == 0,
                        [&] { return sim_random_bits(&random); });
    });
    return {gets.get(), flood_gets.get(), batch_puts * flood_batches.get()};
}
