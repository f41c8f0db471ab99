#include "settings.h"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace kvsched
{
namespace
{

using rocksdb::Status;

struct OwnOptions {
    kvsched_options base;
    const char *share, *buffered_reads, *stats;
    uint64_t stats_period_ns;
};

const char *buffered_reads_name(size_t index)
{
    static const char *const names[] = {"measured", "all", "none", nullptr};
    return names[index];
}

constexpr kvsched_option own_table[] = {
    {"share", KVSCHED_OPTION_TEXT, offsetof(OwnOptions, share), "",
     "Databases that give the same name share one contract, as tenants"},
    {"buffered_reads", KVSCHED_OPTION_CHOICE, offsetof(OwnOptions, buffered_reads), "measured",
     "Which reads through the page cache to charge", 0, 0, buffered_reads_name},
    {"stats", KVSCHED_OPTION_TEXT, offsetof(OwnOptions, stats), "",
     "A file to keep the statistics in"},
    {"stats_period", KVSCHED_OPTION_DURATION, offsetof(OwnOptions, stats_period_ns), "1s",
     "How often to rewrite it", 1e7, 8.64e13},
    {},
};

std::string trimmed(const std::string &text)
{
    size_t first = text.find_first_not_of(" \t\r\n"), last = text.find_last_not_of(" \t\r\n");
    return first == std::string::npos ? "" : text.substr(first, last - first + 1);
}

// A first word on its own is a preset, as in kvsched://gp3?paid_iops=6000.
Status split(const std::string &text, Pairs &pairs)
{
    for (size_t at = 0, end = 0; at < text.size(); at = end + 1) {
        end = std::min(text.find_first_of("?&,;", at), text.size());
        std::string pair = trimmed(text.substr(at, end - at));
        if (pair.empty())
            continue;
        if (at == 0 && pair.find('=') == std::string::npos)
            pair.insert(0, "volume=");
        size_t equals = pair.find('=');
        if (equals == std::string::npos)
            return invalid('"' + pair + "\" is not NAME=VALUE");
        std::string name = trimmed(pair.substr(0, equals));
        std::replace(name.begin(), name.end(), '-', '_');
        if (!pairs.emplace(name, trimmed(pair.substr(equals + 1))).second)
            return invalid(name + " is given twice");
    }
    return Status::OK();
}

// Sets an option in the first of `tables` that has it, and points `owner` there.
Status set(const std::vector<kvsched_options *> &tables, const Pairs::value_type &pair,
           kvsched_options *&owner)
{
    std::string known;
    for (kvsched_options *options : tables) {
        kvsched_error error;
        kvsched_status status =
            kvsched_options_set(options, pair.first.c_str(), pair.second.c_str(), &error);
        owner = options;
        if (status != KVSCHED_NOT_FOUND)
            return status == KVSCHED_OK ? Status::OK() : invalid(error.message);
        for (const kvsched_option *option = options->table; option->name; option++)
            known.append(known.empty() ? "" : ", ").append(option->name);
    }
    return invalid("unknown option \"" + pair.first + "\" (there are " + known + ")");
}

Status apply(const Pairs &pairs, Settings &settings, OwnOptions &own)
{
    kvsched_options *contract = &settings.contract.base, *scheduler = &settings.scheduler.base;
    kvsched_options *terms = &settings.terms.base, *owner = nullptr;
    auto share = pairs.find("share");
    for (const auto &pair : pairs) {
        if (Status status = set({contract, &own.base, terms, scheduler}, pair, owner); !status.ok())
            return status;
        if ((owner == terms || owner == scheduler) &&
            (share == pairs.end() || share->second.empty()))
            return invalid(pair.first + " is for tenants, so it needs share=NAME");
        if (owner == contract || owner == scheduler)
            settings.volume_pairs.insert(pair);
    }
    return Status::OK();
}

} // namespace

Status invalid(const std::string &message)
{
    return Status::InvalidArgument("kvsched", message);
}

Status read_uri(const std::string &uri, Settings &settings)
{
    const std::string scheme = "kvsched://", text = trimmed(uri);
    if (text.compare(0, scheme.size(), scheme) != 0)
        return invalid('"' + text + "\" does not start with " + scheme);
    Pairs pairs;
    OwnOptions own;
    kvsched_options_init(&own.base, sizeof own, own_table);
    kvsched_stabilizer_options_init(&settings.contract, sizeof settings.contract);
    kvsched_tenants_options_init(&settings.scheduler, sizeof settings.scheduler);
    kvsched_tenant_options_init(&settings.terms, sizeof settings.terms);
    Status status = split(text.substr(scheme.size()), pairs);
    if (status.ok())
        status = apply(pairs, settings, own);
    settings.share = own.share;
    settings.buffered_reads = own.buffered_reads;
    settings.stats_path = own.stats;
    settings.stats_period_ns = own.stats_period_ns;
    return status;
}

Status amend_contract(const std::string &text, kvsched_stabilizer_options &contract)
{
    Pairs pairs;
    kvsched_options *owner = nullptr;
    Status status = split(text, pairs);
    for (auto pair = pairs.begin(); status.ok() && pair != pairs.end(); ++pair)
        status = set({&contract.base}, *pair, owner);
    return status;
}

} // namespace kvsched
