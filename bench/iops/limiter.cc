// What a token and a tenant's I/O cost, beside RocksDB's RateLimiter::Request, when none has to
// wait for the rate. Our calls are given a time that moves on with each; reading a clock is
// measured apart.
#include <libkvsched/tenants.h>
#include <rocksdb/rate_limiter.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <memory>
#include <vector>

#include "timing.h"

namespace
{

constexpr uint64_t io_bytes = 4096, operations = 500000;
constexpr uint64_t step_ns = 100; // of simulated time, for each operation of a thread

void require(bool holds)
{
    if (!holds) {
        std::fputs("a call did not give what the benchmark expects\n", stderr);
        std::abort();
    }
}

// Threads take their times from a shared clock a thousand at a time, so they stay close together.
class Clock
{
  public:
    explicit Clock(std::atomic<uint64_t> &shared) : shared_(shared)
    {
    }
    uint64_t next()
    {
        if (now_ == end_) {
            now_ = shared_.fetch_add(1000 * step_ns);
            end_ = now_ + 1000 * step_ns;
        }
        return now_ += step_ns;
    }

  private:
    std::atomic<uint64_t> &shared_;
    uint64_t now_ = 0, end_ = 0;
};

template <typename Operation> double time_ns(unsigned threads, Operation operation)
{
    struct Job {
        Operation operation;
        std::atomic<uint64_t> time{0};
    } job{operation};
    auto loop = [](void *context, unsigned thread, uint64_t count) {
        Job &own = *static_cast<Job *>(context);
        Clock clock(own.time);
        while (count--)
            own.operation(thread, clock.next());
    };
    return bench_ns(loop, &job, threads, operations);
}

double rocksdb_ns(unsigned threads)
{
    std::unique_ptr<rocksdb::RateLimiter> limiter(rocksdb::NewGenericRateLimiter(INT64_C(1) << 42));
    return time_ns(threads, [&](unsigned, uint64_t) {
        limiter->Request(io_bytes, rocksdb::Env::IO_HIGH, nullptr);
    });
}

// Both of the contract's limits are in force.
double token_ns(unsigned threads, kvsched_io_priority priority, bool real_clock)
{
    kvsched_stabilizer_options options;
    kvsched_stabilizer *stabilizer = nullptr;
    kvsched_stabilizer_options_init(&options, sizeof options);
    options.paid_iops = 1e9;
    options.bandwidth_bytes = UINT64_C(1) << 42;
    require(!kvsched_stabilizer_create(&options, &stabilizer, nullptr));
    double ns = time_ns(threads, [=](unsigned, uint64_t now) {
        require(!kvsched_stabilizer_try(stabilizer, priority, io_bytes,
                                        real_clock ? bench_now_ns() : now, nullptr));
    });
    kvsched_stabilizer_destroy(stabilizer);
    return ns;
}

// Unequal weights, and half of the capacity reserved.
kvsched_tenants *make_tenants(uint64_t count)
{
    kvsched_costs *costs = nullptr;
    require(!kvsched_costs_create(nullptr, &costs, nullptr));
    for (uint64_t bytes = 1024; bytes <= 1 << 20; bytes *= 2) {
        kvsched_throughput load = {sizeof load, bytes, 0, 4e11 / double(bytes + 32768), 0};
        require(!kvsched_costs_add(costs, &load, nullptr));
    }
    kvsched_tenants_options options;
    kvsched_tenants *tenants = nullptr;
    kvsched_tenants_options_init(&options, sizeof options);
    options.costs = costs;
    require(!kvsched_tenants_create(&options, &tenants, nullptr));
    kvsched_costs_destroy(costs);
    for (uint64_t id = 0; id < count; id++) {
        kvsched_tenant_options terms;
        kvsched_tenant_options_init(&terms, sizeof terms);
        terms.vops = 5e6 / double(count);
        terms.weight = double(1 + id % 4);
        require(!kvsched_tenants_set(tenants, id, &terms, 0, nullptr, nullptr));
    }
    return tenants;
}

kvsched_io request_of(uint64_t tenant)
{
    kvsched_io io = {};
    io.size_bytes = io_bytes;
    io.tenant = tenant;
    return io;
}

// The device keeps up, so each I/O is granted as it is submitted.
double idle_ns(unsigned threads, uint64_t count)
{
    struct alignas(128) Own {
        kvsched_io io = request_of(0);
    } own[2];
    kvsched_tenants *tenants = make_tenants(count);
    double ns = time_ns(threads, [&](unsigned thread, uint64_t now) {
        kvsched_io &io = own[thread].io;
        io.tenant = io.tenant + 1 == count ? 0 : io.tenant + 1;
        require(!kvsched_tenants_submit(tenants, &io, now));
        require(!kvsched_tenants_complete(tenants, &io));
    });
    kvsched_tenants_destroy(tenants);
    return ns;
}

// Every tenant has I/O waiting, so each is queued, picked and completed.
double backlogged_ns(unsigned threads, uint64_t count)
{
    kvsched_tenants *tenants = make_tenants(count);
    std::vector<kvsched_io> ios;
    std::vector<kvsched_io *> granted;
    for (uint64_t i = 0; i < 32 + 4 * count; i++)
        ios.push_back(request_of(i % count));
    for (kvsched_io &io : ios)
        if (kvsched_tenants_submit(tenants, &io, 0) == KVSCHED_OK)
            granted.push_back(&io);
    for (kvsched_io *io : granted)
        require(!kvsched_tenants_complete(tenants, io));
    double ns = time_ns(threads, [=](unsigned, uint64_t now) {
        kvsched_io *io = kvsched_tenants_poll(tenants, now, nullptr);
        require(io && !kvsched_tenants_complete(tenants, io));
        require(kvsched_tenants_submit(tenants, io, now) == KVSCHED_AGAIN);
    });
    kvsched_tenants_destroy(tenants);
    return ns;
}

struct Case {
    const char *name;
    double (*measure)(unsigned threads);
    bool against_previous = false;
};

constexpr Case cases[] = {
    {"RocksDB's RateLimiter::Request", rocksdb_ns},
    {"reading the clock",
     [](unsigned threads) {
         return time_ns(threads, [](unsigned, uint64_t) { require(bench_now_ns()); });
     }},
    {"a foreground token",
     [](unsigned threads) { return token_ns(threads, KVSCHED_IO_HIGH, false); }},
    {"a background token",
     [](unsigned threads) { return token_ns(threads, KVSCHED_IO_MEDIUM, false); }},
    {"a foreground token and the clock",
     [](unsigned threads) { return token_ns(threads, KVSCHED_IO_HIGH, true); }},
    {"an I/O granted at once, 10 tenants", [](unsigned threads) { return idle_ns(threads, 10); }},
    {"  1,000 tenants", [](unsigned threads) { return idle_ns(threads, 1000); }, true},
    {"an I/O that queues, 10 tenants", [](unsigned threads) { return backlogged_ns(threads, 10); }},
    {"  1,000 tenants", [](unsigned threads) { return backlogged_ns(threads, 1000); }, true},
};

// The cases take turns, so that a slow spell of the machine falls on all of them.
void report(unsigned threads)
{
    std::vector<double> ns(std::size(cases), 1e18);
    for (int pass = 0; pass < 3; pass++)
        for (size_t i = 0; i < ns.size(); i++)
            ns[i] = std::min(ns[i], cases[i].measure(threads));
    std::printf("%-36s %7s %13s %8s\n", threads == 1 ? "One thread" : "Each of two threads", "ns",
                "over RocksDB", "over 10");
    for (size_t i = 0; i < ns.size(); i++) {
        std::printf("%-36s %7.1f %13.2f", cases[i].name, ns[i], ns[i] / ns[0]);
        if (cases[i].against_previous)
            std::printf(" %8.2f", ns[i] / ns[i - 1]);
        std::putchar('\n');
    }
    std::putchar('\n');
}

} // namespace

int main()
{
    report(1);
    report(2);
}
