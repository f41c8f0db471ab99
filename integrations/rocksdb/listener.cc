#include "listener.h"

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/utilities/options_util.h>

#include "file_system.h"

namespace kvsched
{
namespace
{

using namespace rocksdb;

// How often the debt is sampled. This is arbitrary, but much less than the second that the
// volume's bucket lasts.
constexpr std::chrono::milliseconds debt_period(50);

// How long the limits from the OPTIONS file are cached. This is arbitrary: they seldom change, and
// the file is slow to parse.
constexpr std::chrono::minutes limits_lifetime(1);

// RocksDB's rule for `max_write_buffer_number`: above this, it slows writes one memtable early.
constexpr int early_slowdown_memtables = 3;

// Samples a database's compaction debt on a thread of its own. Events would not be enough: none
// comes while a flush waits and the next memtable fills. Nor can the waiting thread query the
// database, as it may hold the database's lock.
//
// Invariants: the sampler never outlives the database, and a monitor that is destroyed leaves a
// debt of 0 behind.
class DebtMonitor
{
  public:
    DebtMonitor(DB *db, std::shared_ptr<Account> account, const std::string &family)
        : db_(db), default_family_(db->DefaultColumnFamily()), account_(std::move(account)),
          flushing_family_(family), other_families_changed_(family != kDefaultColumnFamilyName)
    {
        sampler_.emplace(debt_period, [this] { account_->set_debt(this, debt()); });
    }

    ~DebtMonitor()
    {
        sampler_.reset();
        account_->set_debt(this, 0);
    }

    // Only the default family's handle lasts until the database closes, so its deletion is the
    // signal to stop sampling.
    bool is_default_family(const ColumnFamilyHandle *handle) const
    {
        return handle == default_family_;
    }

    void on_event(const std::string &family, bool flushing)
    {
        std::lock_guard lock(mutex_);
        flushing_family_ = flushing ? family : flushing_family_;
        other_families_changed_ |= family != kDefaultColumnFamilyName;
    }

  private:
    double sum_of(const std::string &property) const
    {
        uint64_t value = 0;
        return db_->GetAggregatedIntProperty(property, &value) ? double(value) : 0;
    }

    bool stalled() const
    {
        uint64_t stopped = 0, slowed = 0;
        db_->GetIntProperty(DB::Properties::kIsWriteStopped, &stopped);
        db_->GetIntProperty(DB::Properties::kActualDelayedWriteRate, &slowed);
        return stopped || slowed;
    }

    static double level0_debt(const ColumnFamilyOptions &options, double files)
    {
        int limit = options.level0_slowdown_writes_trigger;
        return options.disable_auto_compactions || limit <= 0 ? 0 : files / limit;
    }

    double pending_bytes_debt(const ColumnFamilyOptions &options) const
    {
        uint64_t soft = options.soft_pending_compaction_bytes_limit;
        uint64_t limit = soft ? soft : options.hard_pending_compaction_bytes_limit;
        if (options.disable_auto_compactions || !limit)
            return 0;
        return sum_of(DB::Properties::kEstimatePendingCompactionBytes) / double(limit);
    }

    // While a flush is pending, writes go to the remaining memtables. This is how full those are.
    double memtable_debt(const ColumnFamilyOptions &options) const
    {
        int limit = options.max_write_buffer_number -
                    (options.max_write_buffer_number > early_slowdown_memtables);
        double immutable = sum_of(DB::Properties::kNumImmutableMemTable);
        double filling =
            sum_of(DB::Properties::kCurSizeActiveMemTable) / double(options.write_buffer_size);
        int merged = options.min_write_buffer_number_to_merge;
        return immutable < merged ? 0
                                  : (immutable - merged + filling) / std::max(limit - merged, 1);
    }

    // The monitor has no handles for families other than the default. It must read their limits
    // from the OPTIONS file, and their level-0 files from the metadata of all families. Both are
    // slow, so this runs only after an event for such a family, or when a debt may be stale.
    void read_other_families()
    {
        std::vector<ColumnFamilyMetaData> families;
        db_->GetAllColumnFamilyMetaData(&families);
        if (families.size() != limits_.size() || Clock::now() > limits_expire_)
            read_limits();
        other_level0_debt_ = 0;
        for (const ColumnFamilyMetaData &family : families)
            if (family.name != kDefaultColumnFamilyName)
                other_level0_debt_ = std::max(
                    other_level0_debt_,
                    level0_debt(limits_of(family.name), double(family.levels[0].files.size())));
    }

    void read_limits()
    {
        ConfigOptions config;
        config.env = db_->GetEnv();
        config.ignore_unknown_options = true;
        config.invoke_prepare_options = false;
        DBOptions unused;
        limits_.clear();
        LoadLatestOptions(config, db_->GetName(), &unused, &limits_).PermitUncheckedError();
        limits_expire_ = Clock::now() + limits_lifetime;
    }

    const ColumnFamilyOptions &limits_of(const std::string &name) const
    {
        for (const ColumnFamilyDescriptor &family : limits_)
            if (family.name == name && name != kDefaultColumnFamilyName)
                return family.options;
        return default_limits_;
    }

    double debt()
    {
        std::unique_lock lock(mutex_);
        std::string flushing = flushing_family_, level0_files = "0";
        bool changed = std::exchange(other_families_changed_, false);
        lock.unlock();
        default_limits_ = ColumnFamilyOptions(db_->GetOptions());
        // A family that is dropped sends no event.
        if (changed || (other_level0_debt_ > 0 && Clock::now() > limits_expire_))
            read_other_families();
        db_->GetProperty(DB::Properties::kNumFilesAtLevelPrefix + "0", &level0_files);
        return std::max({double(stalled()), level0_debt(default_limits_, std::stod(level0_files)),
                         other_level0_debt_, pending_bytes_debt(default_limits_),
                         memtable_debt(limits_of(flushing))});
    }

    DB *db_;
    const ColumnFamilyHandle *default_family_;
    std::shared_ptr<Account> account_;

    std::mutex mutex_;            // guards the next two; only the sampler's thread changes the rest
    std::string flushing_family_; // of the latest flush to begin
    bool other_families_changed_;

    ColumnFamilyOptions default_limits_;
    std::vector<ColumnFamilyDescriptor> limits_;
    Clock::time_point limits_expire_;
    double other_level0_debt_ = 0;
    std::optional<PeriodicTask> sampler_;
};

class Listener : public EventListener
{
  public:
    explicit Listener(std::shared_ptr<Env> env) : env_(std::move(env))
    {
    }

    const char *Name() const override
    {
        return "kvsched";
    }

    // ---- Jobs ----

    // Unlike a flush's own events, these two come in pairs on the thread that does the I/O.
    void OnTableFileCreationStarted(const TableFileCreationBriefInfo &table) override
    {
        if (table.reason == TableFileCreationReason::kFlush)
            current_job = {KVSCHED_JOB_FLUSH, 0};
    }

    void OnTableFileCreated(const TableFileCreationInfo &table) override
    {
        if (table.reason == TableFileCreationReason::kFlush)
            current_job.reset();
    }

    // With dynamic level sizes, the first level below 0 may have any number. It counts as 1.
    void OnSubcompactionBegin(const SubcompactionJobInfo &job) override
    {
        std::lock_guard lock(mutex_);
        int &base_level = base_levels_.try_emplace(job.cf_id, 1).first->second;
        int from = job.base_input_level;
        if (from == 0 && job.output_level > 0)
            base_level = job.output_level;
        current_job = {KVSCHED_JOB_COMPACTION,
                       uint32_t(from ? std::max(from - base_level + 1, 1) : 0)};
    }

    void OnSubcompactionCompleted(const SubcompactionJobInfo &) override
    {
        current_job.reset();
    }

    // ---- Debt ----

    void OnFlushBegin(DB *db, const FlushJobInfo &job) override
    {
        on_event(db, job.cf_name, true);
    }

    void OnFlushCompleted(DB *db, const FlushJobInfo &job) override
    {
        on_event(db, job.cf_name, false);
    }

    void OnCompactionBegin(DB *db, const CompactionJobInfo &job) override
    {
        on_event(db, job.cf_name, false);
    }

    void OnCompactionCompleted(DB *db, const CompactionJobInfo &job) override
    {
        on_event(db, job.cf_name, false);
    }

    void OnColumnFamilyHandleDeletionStarted(ColumnFamilyHandle *handle) override
    {
        std::lock_guard lock(mutex_);
        for (auto monitor = monitors_.begin(); monitor != monitors_.end();)
            monitor = monitor->second.is_default_family(handle) ? monitors_.erase(monitor)
                                                                : std::next(monitor);
    }

  private:
    void on_event(DB *db, const std::string &family, bool flushing)
    {
        std::shared_ptr<Account> account = account_of(*db->GetFileSystem());
        std::lock_guard lock(mutex_);
        if (account)
            monitors_.try_emplace(db, db, account, family).first->second.on_event(family, flushing);
    }

    std::shared_ptr<Env> env_;            // only kept alive
    std::mutex mutex_;                    // guards both maps
    std::map<uint32_t, int> base_levels_; // the first level below 0, by column family id
    std::map<DB *, DebtMonitor> monitors_;
};

} // namespace

std::unique_ptr<EventListener> new_listener(std::shared_ptr<Env> env)
{
    return std::make_unique<Listener>(std::move(env));
}

} // namespace kvsched
