#include "account.h"

#include <cassert>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <fstream>

namespace kvsched
{

thread_local std::optional<Job> current_job;

namespace
{

using rocksdb::Env;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using rocksdb::Status;

// A longer timeout counts as none. A year is arbitrary, but too short to overflow the clock.
constexpr std::chrono::hours max_timeout(24 * 365);

struct Counters {
    kvsched_stats base;
    uint64_t read_bytes, log_bytes, flush_bytes, compaction_bytes;
    uint64_t buffered_misses, timeouts, hurried;
    double debt;
};

constexpr kvsched_metric metrics[] = {
    {"read_bytes", KVSCHED_METRIC_COUNTER, offsetof(Counters, read_bytes),
     "Bytes charged for foreground reads"},
    {"log_bytes", KVSCHED_METRIC_COUNTER, offsetof(Counters, log_bytes),
     "Bytes charged for the write-ahead log and the manifest"},
    {"flush_bytes", KVSCHED_METRIC_COUNTER, offsetof(Counters, flush_bytes),
     "Bytes charged for flushes"},
    {"compaction_bytes", KVSCHED_METRIC_COUNTER, offsetof(Counters, compaction_bytes),
     "Bytes charged for compactions, read and written"},
    {"buffered_misses", KVSCHED_METRIC_COUNTER, offsetof(Counters, buffered_misses),
     "Reads through the page cache that were charged"},
    {"timeouts", KVSCHED_METRIC_COUNTER, offsetof(Counters, timeouts),
     "Waits for a token that outlasted the read's deadline"},
    {"hurried", KVSCHED_METRIC_COUNTER, offsetof(Counters, hurried),
     "I/Os that were charged without waiting"},
    {"debt", KVSCHED_METRIC_REAL, offsetof(Counters, debt),
     "How near writes are to a stall, which comes at 1"},
    {},
};

IOStatus no_io(uint64_t, uint64_t)
{
    return IOStatus::OK();
}

bool append_to(void *text, const char *piece, size_t size)
{
    static_cast<std::string *>(text)->append(piece, size);
    return true;
}

double value_of(const kvsched_stats &stats, const kvsched_metric &metric)
{
    const void *field = reinterpret_cast<const char *>(&stats) + metric.offset;
    return metric.type == KVSCHED_METRIC_REAL ? *static_cast<const double *>(field)
                                              : double(*static_cast<const uint64_t *>(field));
}

} // namespace

Status Account::open(const std::string &uri, std::shared_ptr<Account> &account)
{
    auto created = std::make_shared<Account>();
    const Settings &settings = created->settings_;
    Status status = read_uri(uri, created->settings_);
    if (status.ok())
        status = Volume::open(settings, created->volume_);
    if (status.ok())
        status = created->volume_->add_tenant(settings.tenant, created->tenant_);
    if (!status.ok())
        return status;
    if (!settings.stats_path.empty()) {
        if (!created->write_stats_file())
            return invalid("stats: can't write " + settings.stats_path + ": " +
                           std::strerror(errno));
        created->stats_writer_.emplace(std::chrono::nanoseconds(settings.stats_period_ns),
                                       [self = created.get()] { self->write_stats_file(); });
    }
    account = std::move(created);
    return status;
}

Account::~Account()
{
    if (stats_writer_) {
        stats_writer_.reset();
        write_stats_file();
    }
    if (volume_)
        volume_->remove_tenant(tenant_);
}

// ---- Charging ----

// RocksDB gives no priority to Gets, the log and the manifest. They stay in the foreground even on
// a compaction's thread, as others wait for the manifest.
kvsched_io Account::make_request(kvsched_io_op op, uint64_t size_bytes,
                                 const IOOptions &options) const
{
    kvsched_io io = {};
    io.size_bytes = size_bytes;
    io.tenant = tenant_;
    io.op = op;
    io.job = op == KVSCHED_IO_READ ? KVSCHED_JOB_GET : KVSCHED_JOB_PUT;
    Env::IOPriority given = options.rate_limiter_priority;
    if (given != Env::IO_TOTAL && current_job) {
        io.job = current_job->kind;
        assert(io.job == KVSCHED_JOB_FLUSH || io.job == KVSCHED_JOB_COMPACTION);
        io.priority = kvsched_io_priority_of(io.job, current_job->level);
    } else if (given == Env::IO_LOW || given == Env::IO_MID) {
        io.job = KVSCHED_JOB_COMPACTION;
        io.priority = KVSCHED_IO_MEDIUM;
    } else if (given == Env::IO_HIGH && op == KVSCHED_IO_WRITE) {
        // The flush keeps high priority: without the listener, nothing would promote it when the
        // next memtable fills.
        io.job = KVSCHED_JOB_FLUSH;
    }
    return io;
}

Clock::time_point Account::deadline_of(const IOOptions &options)
{
    bool bounded = options.timeout.count() > 0 && options.timeout < max_timeout;
    return bounded ? Clock::now() + options.timeout : Clock::time_point::max();
}

bool Account::acquire(kvsched_io &io, Clock::time_point deadline)
{
    if (!volume_->acquire(io, deadline, closing_)) {
        timeouts_++;
        return false;
    }
    job_bytes_[io.job] += io.granted_bytes;
    if (io.no_wait)
        no_wait_ios_++;
    return true;
}

IOStatus Account::charge(kvsched_io_op op, uint64_t size_bytes, const IOOptions &options)
{
    return send(op, size_bytes, options, no_io);
}

void Account::charge_or_overdraw(kvsched_io_op op, uint64_t size_bytes, const IOOptions &options)
{
    kvsched_io io = make_request(op, size_bytes, options);
    while (!send_request(io, options, no_io).ok())
        io.no_wait = true;
}

void Account::set_closing(bool closing)
{
    closing_ = closing;
    volume_->wake_waiters();
}

void Account::set_debt(const void *source, double debt)
{
    debt_ = debt;
    volume_->set_debt(source, debt);
}

// ---- Statistics ----

void Account::count_request(kvsched_io_job job, uint64_t size_bytes)
{
    kvsched_tenants_count(volume_->tenants(), tenant_, job, size_bytes);
}

void Account::count_buffered_miss()
{
    buffered_misses_++;
}

void Account::for_each_stats(const std::function<void(const kvsched_stats &)> &visit) const
{
    Counters own = {{sizeof own, "rocksdb", metrics},
                    job_bytes_[KVSCHED_JOB_GET],
                    job_bytes_[KVSCHED_JOB_PUT],
                    job_bytes_[KVSCHED_JOB_FLUSH],
                    job_bytes_[KVSCHED_JOB_COMPACTION],
                    buffered_misses_,
                    timeouts_,
                    no_wait_ios_,
                    debt_};
    visit(own.base);
    kvsched_stabilizer_counters stabilizer;
    kvsched_stabilizer_stats(volume_->stabilizer(), &stabilizer, sizeof stabilizer);
    visit(stabilizer.base);
    kvsched_tenant_counters tenant;
    if (kvsched_tenants_stats(volume_->tenants(), tenant_, &tenant, sizeof tenant) == KVSCHED_OK)
        visit(tenant.base);
}

std::map<std::string, double> Account::stats() const
{
    std::map<std::string, double> values;
    for_each_stats([&](const kvsched_stats &stats) {
        for (const kvsched_metric *metric = stats.table; metric->name; metric++)
            values[std::string(stats.object) + '.' + metric->name] = value_of(stats, *metric);
    });
    return values;
}

std::string Account::stats_json() const
{
    std::string text = "{\"version\": 1";
    for_each_stats([&](const kvsched_stats &stats) {
        text.append(",\n\"").append(stats.object).append("\": ");
        kvsched_stats_write_json(&stats, append_to, &text, nullptr);
        text.erase(text.find_last_not_of('\n') + 1);
    });
    return text + "}\n";
}

std::string Account::stats_prometheus() const
{
    std::string text;
    for_each_stats([&](const kvsched_stats &stats) {
        kvsched_stats_write_prometheus(&stats, append_to, &text, nullptr);
    });
    return text;
}

// Writes a temporary file and renames it, so that a reader never sees a partial file.
bool Account::write_stats_file() const
{
    const std::string &path = settings_.stats_path, temporary = path + ".tmp";
    bool prometheus = path.substr(std::min(path.rfind('.'), path.size())) == ".prom";
    std::ofstream file(temporary);
    file << (prometheus ? stats_prometheus() : stats_json());
    file.close();
    if (file && !std::rename(temporary.c_str(), path.c_str()))
        return true;
    int cause = errno;
    std::remove(temporary.c_str());
    errno = cause;
    return false;
}

} // namespace kvsched
