#include "account.h"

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

IOStatus send_nothing(uint64_t, uint64_t)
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
    auto fresh = std::make_shared<Account>();
    const Settings &settings = fresh->settings_;
    Status status = read_uri(uri, fresh->settings_);
    if (status.ok())
        status = Volume::open(settings, fresh->volume_);
    if (status.ok())
        status = fresh->volume_->add_tenant(settings.terms, fresh->tenant_);
    if (!status.ok())
        return status;
    if (!settings.stats_path.empty()) {
        if (!fresh->write_stats_file())
            return invalid("stats: can't write " + settings.stats_path + ": " +
                           std::strerror(errno));
        fresh->stats_writer_.emplace(std::chrono::nanoseconds(settings.stats_period_ns),
                                     [self = fresh.get()] { self->write_stats_file(); });
    }
    account = std::move(fresh);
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

// ---- Paying ----

// RocksDB gives no priority to Gets, the log and the manifest. They stay in the foreground even on
// a compaction's thread, as others wait for the manifest.
kvsched_io Account::request(kvsched_io_op op, uint64_t size_bytes, const IOOptions &options) const
{
    kvsched_io io = {};
    io.size_bytes = size_bytes;
    io.tenant = tenant_;
    io.op = op;
    io.job = op == KVSCHED_IO_READ ? KVSCHED_JOB_GET : KVSCHED_JOB_PUT;
    Env::IOPriority given = options.rate_limiter_priority;
    if (given != Env::IO_TOTAL && current_job) {
        io.job = current_job->kind;
        io.priority = kvsched_io_priority_of(io.job, current_job->level);
    } else if (given == Env::IO_LOW || given == Env::IO_MID) {
        io.job = KVSCHED_JOB_COMPACTION;
        io.priority = KVSCHED_IO_MEDIUM;
    } else if (given == Env::IO_HIGH && op == KVSCHED_IO_WRITE) {
        // It stays high: with no listener, nothing would tell that the next memtable is filling.
        io.job = KVSCHED_JOB_FLUSH;
    }
    return io;
}

Clock::time_point Account::deadline_of(const IOOptions &options)
{
    // A longer one could overflow the clock.
    bool bounded = options.timeout.count() > 0 && options.timeout < std::chrono::hours(24 * 365);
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
        hurried_++;
    return true;
}

IOStatus Account::pay(kvsched_io_op op, uint64_t size_bytes, const IOOptions &options)
{
    return send(op, size_bytes, options, send_nothing);
}

void Account::settle(kvsched_io_op op, uint64_t size_bytes, const IOOptions &options)
{
    kvsched_io io = request(op, size_bytes, options);
    while (!send_request(io, options, send_nothing).ok())
        io.no_wait = true;
}

void Account::set_closing(bool closing)
{
    closing_ = closing;
    volume_->rouse();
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

void Account::each_stats(const std::function<void(const kvsched_stats &)> &visit) const
{
    Counters own = {{sizeof own, "rocksdb", metrics},
                    job_bytes_[KVSCHED_JOB_GET],
                    job_bytes_[KVSCHED_JOB_PUT],
                    job_bytes_[KVSCHED_JOB_FLUSH],
                    job_bytes_[KVSCHED_JOB_COMPACTION],
                    buffered_misses_,
                    timeouts_,
                    hurried_,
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
    each_stats([&](const kvsched_stats &stats) {
        for (const kvsched_metric *metric = stats.table; metric->name; metric++)
            values[std::string(stats.object) + '.' + metric->name] = value_of(stats, *metric);
    });
    return values;
}

std::string Account::stats_json() const
{
    std::string text = "{\"version\": 1";
    each_stats([&](const kvsched_stats &stats) {
        text.append(",\n\"").append(stats.object).append("\": ");
        kvsched_stats_write_json(&stats, append_to, &text, nullptr);
        text.erase(text.find_last_not_of('\n') + 1);
    });
    return text + "}\n";
}

std::string Account::stats_prometheus() const
{
    std::string text;
    each_stats([&](const kvsched_stats &stats) {
        kvsched_stats_write_prometheus(&stats, append_to, &text, nullptr);
    });
    return text;
}

// By a rename, so that a reader never finds half a file.
bool Account::write_stats_file() const
{
    const std::string &path = settings_.stats_path, draft = path + ".tmp";
    bool prometheus = path.substr(std::min(path.rfind('.'), path.size())) == ".prom";
    std::ofstream file(draft);
    file << (prometheus ? stats_prometheus() : stats_json());
    file.close();
    if (file && !std::rename(draft.c_str(), path.c_str()))
        return true;
    int cause = errno;
    std::remove(draft.c_str());
    errno = cause;
    return false;
}

} // namespace kvsched
