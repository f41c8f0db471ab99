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

// Reads a database's debt on a thread of its own. No event comes while a flush waits and the next
// memtable fills, and the waiting thread can't ask, as it may hold the database's lock.
class DebtWatch
{
  public:
    DebtWatch(DB *db, std::shared_ptr<Account> account, const std::string &family)
        : db_(db), default_family_(db->DefaultColumnFamily()), account_(std::move(account)),
          flushing_(family), other_families_changed_(family != kDefaultColumnFamilyName)
    {
        ticker_.emplace(std::chrono::milliseconds(50),
                        [this] { account_->set_debt(this, debt()); });
    }

    ~DebtWatch()
    {
        ticker_.reset();
        account_->set_debt(this, 0);
    }

    // Of all the handles, only this one lasts until the database closes.
    bool ends_with(const ColumnFamilyHandle *handle) const
    {
        return handle == default_family_;
    }

    void notice(const std::string &family, bool flushing)
    {
        std::lock_guard lock(mutex_);
        flushing_ = flushing ? family : flushing_;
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

    // How much of the room for writes behind a flush is used. With over three memtables, RocksDB
    // slows writes one early.
    double memtable_debt(const ColumnFamilyOptions &options) const
    {
        int limit = options.max_write_buffer_number - (options.max_write_buffer_number > 3);
        double sealed = sum_of(DB::Properties::kNumImmutableMemTable);
        double filling =
            sum_of(DB::Properties::kCurSizeActiveMemTable) / double(options.write_buffer_size);
        int merged = options.min_write_buffer_number_to_merge;
        return sealed < merged ? 0 : (sealed - merged + filling) / std::max(limit - merged, 1);
    }

    // Without a family's handle, its limits can be had only from the OPTIONS file, and its files
    // only from a list of all. Both are slow, so they wait for an event of such a family.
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
        ConfigOptions how;
        how.env = db_->GetEnv();
        how.ignore_unknown_options = true;
        how.invoke_prepare_options = false;
        DBOptions unused;
        limits_.clear();
        LoadLatestOptions(how, db_->GetName(), &unused, &limits_).PermitUncheckedError();
        limits_expire_ = Clock::now() + std::chrono::minutes(1);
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
        std::string flushing = flushing_, level0_files = "0";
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

    std::mutex mutex_; // guards the next two; the rest is the ticker's
    std::string flushing_;
    bool other_families_changed_;

    ColumnFamilyOptions default_limits_;
    std::vector<ColumnFamilyDescriptor> limits_;
    Clock::time_point limits_expire_;
    double other_level0_debt_ = 0;
    std::optional<Ticker> ticker_;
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

    // ---- Jobs. Unlike a flush's own events, these come in pairs on the thread that does the I/O.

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

    // ---- Debt

    void OnFlushBegin(DB *db, const FlushJobInfo &job) override
    {
        notice(db, job.cf_name, true);
    }

    void OnFlushCompleted(DB *db, const FlushJobInfo &job) override
    {
        notice(db, job.cf_name, false);
    }

    void OnCompactionBegin(DB *db, const CompactionJobInfo &job) override
    {
        notice(db, job.cf_name, false);
    }

    void OnCompactionCompleted(DB *db, const CompactionJobInfo &job) override
    {
        notice(db, job.cf_name, false);
    }

    void OnColumnFamilyHandleDeletionStarted(ColumnFamilyHandle *handle) override
    {
        std::lock_guard lock(mutex_);
        for (auto watch = watches_.begin(); watch != watches_.end();)
            watch = watch->second.ends_with(handle) ? watches_.erase(watch) : std::next(watch);
    }

  private:
    void notice(DB *db, const std::string &family, bool flushing)
    {
        std::shared_ptr<Account> account = account_of(*db->GetFileSystem());
        std::lock_guard lock(mutex_);
        if (account)
            watches_.try_emplace(db, db, account, family).first->second.notice(family, flushing);
    }

    std::shared_ptr<Env> env_;
    std::mutex mutex_;
    std::map<uint32_t, int> base_levels_;
    std::map<DB *, DebtWatch> watches_;
};

} // namespace

std::unique_ptr<EventListener> new_listener(std::shared_ptr<Env> env)
{
    return std::make_unique<Listener>(std::move(env));
}

} // namespace kvsched
