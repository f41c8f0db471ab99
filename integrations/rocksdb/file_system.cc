#include "file_system.h"

#include <rocksdb/env.h>

#include <cstring>

#include "files.h"

namespace kvsched
{
namespace
{

using namespace rocksdb;

// What RocksDB 7.8.3 logs, at INFO_LEVEL, from Close() and CancelAllBackgroundWork().
constexpr char shutdown_message[] = "Shutdown: canceling all background work";

class ShutdownDetector : public Logger
{
  public:
    ShutdownDetector(std::shared_ptr<Logger> target, std::shared_ptr<Account> account)
        : target_(std::move(target)), account_(std::move(account))
    {
    }

    void Logv(const char *format, va_list arguments) override
    {
        check_for_shutdown(format);
        target_->Logv(format, arguments);
    }

    void Logv(const InfoLogLevel level, const char *format, va_list arguments) override
    {
        check_for_shutdown(format);
        if (level >= target_->GetInfoLogLevel())
            target_->Logv(level, format, arguments);
    }

    // RocksDB drops lines below this level, so it must be at most that of the shutdown message.
    InfoLogLevel GetInfoLogLevel() const override
    {
        return std::min(target_->GetInfoLogLevel(), INFO_LEVEL);
    }

    void SetInfoLogLevel(const InfoLogLevel level) override
    {
        target_->SetInfoLogLevel(level);
    }

    void LogHeader(const char *format, va_list arguments) override
    {
        target_->LogHeader(format, arguments);
    }

    size_t GetLogFileSize() const override
    {
        return target_->GetLogFileSize();
    }

    void Flush() override
    {
        target_->Flush();
    }

    Status Close() override
    {
        return target_->Close();
    }

  private:
    void check_for_shutdown(const char *format)
    {
        if (std::strstr(format, shutdown_message))
            account_->set_closing(true);
    }

    std::shared_ptr<Logger> target_;
    std::shared_ptr<Account> account_;
};

class ChargedFileSystem : public FileSystemWrapper
{
  public:
    ChargedFileSystem(const std::shared_ptr<FileSystem> &base, std::shared_ptr<Account> account)
        : FileSystemWrapper(base), account_(std::move(account))
    {
    }

    static const char *kClassName()
    {
        return "kvsched";
    }

    const char *Name() const override
    {
        return kClassName();
    }

    const std::shared_ptr<Account> &account() const
    {
        return account_;
    }

    // RocksDB registers paths when it opens a column family, and unregisters them after its
    // background jobs have ended. Either call means that no shutdown is waiting for I/O.
    Status RegisterDbPaths(const std::vector<std::string> &paths) override
    {
        account_->set_closing(false);
        return target()->RegisterDbPaths(paths);
    }

    Status UnregisterDbPaths(const std::vector<std::string> &paths) override
    {
        account_->set_closing(false);
        account_->set_debt(account_.get(), 0);
        return target()->UnregisterDbPaths(paths);
    }

    IOStatus NewRandomAccessFile(const std::string &name, const FileOptions &options,
                                 std::unique_ptr<FSRandomAccessFile> *file,
                                 IODebugContext *debug) override
    {
        uint64_t size_bytes = 0;
        if (options.use_direct_reads &&
            !target()->GetFileSize(name, options.io_options, &size_bytes, debug).ok())
            size_bytes = 0;
        return wrap(target()->NewRandomAccessFile(name, options, file, debug), file, size_bytes);
    }

    IOStatus NewSequentialFile(const std::string &name, const FileOptions &options,
                               std::unique_ptr<FSSequentialFile> *file,
                               IODebugContext *debug) override
    {
        return wrap(target()->NewSequentialFile(name, options, file, debug), file);
    }

    IOStatus NewWritableFile(const std::string &name, const FileOptions &options,
                             std::unique_ptr<FSWritableFile> *file, IODebugContext *debug) override
    {
        return wrap(target()->NewWritableFile(name, options, file, debug), file);
    }

    IOStatus ReopenWritableFile(const std::string &name, const FileOptions &options,
                                std::unique_ptr<FSWritableFile> *file,
                                IODebugContext *debug) override
    {
        return wrap(target()->ReopenWritableFile(name, options, file, debug), file);
    }

    IOStatus ReuseWritableFile(const std::string &name, const std::string &old_name,
                               const FileOptions &options, std::unique_ptr<FSWritableFile> *file,
                               IODebugContext *debug) override
    {
        return wrap(target()->ReuseWritableFile(name, old_name, options, file, debug), file);
    }

    IOStatus NewDirectory(const std::string &name, const IOOptions &options,
                          std::unique_ptr<FSDirectory> *directory, IODebugContext *debug) override
    {
        return wrap(target()->NewDirectory(name, options, directory, debug), directory);
    }

    IOStatus NewLogger(const std::string &name, const IOOptions &options,
                       std::shared_ptr<Logger> *log, IODebugContext *debug) override
    {
        IOStatus status = target()->NewLogger(name, options, log, debug);
        if (status.ok())
            *log = detect_shutdown(*log, account_);
        return status;
    }

  private:
    template <typename File, typename... More>
    IOStatus wrap(IOStatus opened, std::unique_ptr<File> *file, More... more)
    {
        if (opened.ok())
            charge_to(account_, *file, more...);
        return opened;
    }

    std::shared_ptr<Account> account_;
};

class ChargedEnv : public EnvWrapper
{
  public:
    ChargedEnv(Env *base, const std::shared_ptr<Account> &account)
        : EnvWrapper(base), account_(account)
    {
        file_system_ = new_file_system(base->GetFileSystem(), account);
        system_clock_ = base->GetSystemClock();
    }

    Status RegisterDbPaths(const std::vector<std::string> &paths) override
    {
        return file_system_->RegisterDbPaths(paths);
    }

    Status UnregisterDbPaths(const std::vector<std::string> &paths) override
    {
        return file_system_->UnregisterDbPaths(paths);
    }

    Status NewLogger(const std::string &name, std::shared_ptr<Logger> *log) override
    {
        Status status = target()->NewLogger(name, log);
        if (status.ok())
            *log = detect_shutdown(*log, account_);
        return status;
    }

    // Only a closing database unschedules its flushes. This detects the shutdown when a rolling log
    // drops the message.
    int UnSchedule(void *tag, Priority pool) override
    {
        if (pool == Priority::HIGH)
            account_->set_closing(true);
        return target()->UnSchedule(tag, pool);
    }

  private:
    std::shared_ptr<Account> account_;
};

} // namespace

std::shared_ptr<Account> account_of(const FileSystem &file_system)
{
    const auto *ours = file_system.CheckedCast<ChargedFileSystem>();
    return ours ? ours->account() : nullptr;
}

std::unique_ptr<FileSystem> new_file_system(const std::shared_ptr<FileSystem> &base,
                                            std::shared_ptr<Account> account)
{
    return std::make_unique<ChargedFileSystem>(base, std::move(account));
}

std::shared_ptr<Env> new_env(Env *base, const std::shared_ptr<Account> &account)
{
    return std::make_shared<ChargedEnv>(base, account);
}

std::shared_ptr<Logger> detect_shutdown(std::shared_ptr<Logger> log,
                                        std::shared_ptr<Account> account)
{
    return std::make_shared<ShutdownDetector>(std::move(log), std::move(account));
}

} // namespace kvsched
