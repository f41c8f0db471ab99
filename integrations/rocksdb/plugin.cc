// The entry points: a program attaches the plug-in, or RocksDB loads it by name.
#include <rocksdb/utilities/object_registry.h>

#include "file_system.h"
#include "libkvsched-rocksdb.h"
#include "listener.h"

namespace kvsched
{
namespace
{

using namespace rocksdb;

FileSystem *load_file_system(const std::string &uri, std::unique_ptr<FileSystem> *result,
                             std::string *message)
{
    std::shared_ptr<Account> account;
    Status status = Account::open(uri, account);
    if (status.ok())
        *result = new_file_system(FileSystem::Default(), account);
    else
        *message = status.getState();
    return result->get();
}

EventListener *load_listener(const std::string &, std::unique_ptr<EventListener> *result,
                             std::string *)
{
    *result = new_listener(nullptr);
    return result->get();
}

__attribute__((constructor)) void register_names()
{
    auto uri = ObjectLibrary::PatternEntry("kvsched", false).AddSeparator("://", false);
    ObjectLibrary::Default()->AddFactory<FileSystem>(uri, load_file_system);
    ObjectLibrary::Default()->AddFactory<EventListener>("kvsched", load_listener);
}

} // namespace

Status RocksDbPlugin::attach(const std::string &uri, DBOptions *options, RocksDbPlugin *plugin)
{
    if (!options || !options->env)
        return invalid("options and their env must not be null");
    if (account_of(*options->env->GetFileSystem()))
        return invalid("these options are attached already, and their I/O would be charged twice");
    std::shared_ptr<Account> account;
    if (Status status = Account::open(uri, account); !status.ok())
        return status;
    std::shared_ptr<Env> env = new_env(options->env, account);
    options->listeners.emplace_back(new_listener(env));
    options->env = env.get();
    if (options->info_log)
        options->info_log = detect_shutdown(options->info_log, account);
    if (plugin)
        plugin->account_ = account;
    return Status::OK();
}

Status RocksDbPlugin::change_contract(const std::string &settings) const
{
    return account_ ? account_->volume().change_contract(settings)
                    : invalid("the plug-in is not attached");
}

void RocksDbPlugin::count_get(uint64_t size_bytes) const
{
    if (account_)
        account_->count_request(KVSCHED_JOB_GET, size_bytes);
}

void RocksDbPlugin::count_put(uint64_t size_bytes) const
{
    if (account_)
        account_->count_request(KVSCHED_JOB_PUT, size_bytes);
}

std::map<std::string, double> RocksDbPlugin::stats() const
{
    return account_ ? account_->stats() : std::map<std::string, double>();
}

std::string RocksDbPlugin::stats_json() const
{
    return account_ ? account_->stats_json() : "";
}

std::string RocksDbPlugin::stats_prometheus() const
{
    return account_ ? account_->stats_prometheus() : "";
}

} // namespace kvsched
