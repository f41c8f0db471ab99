#include "settings.h"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace kvsched
{
namespace
{

using rocksdb::Status;

struct PluginOptions {
    kvsched_options base;
    const char *share, *buffered_reads, *stats;
    uint64_t stats_period_ns;
};

const char *buffered_reads_name(size_t index)
{
    static const char *const names[] = {"measured", "all", "none", nullptr};
    return names[index];
}

// Arbitrary bounds on `stats_period`: 10 ms and one day.
constexpr double min_stats_period_ns = 1e7, max_stats_period_ns = 8.64e13;

constexpr kvsched_option plugin_table[] = {
    {"share", KVSCHED_OPTION_TEXT, offsetof(PluginOptions, share), "",
     "Databases that give the same name share one contract, as tenants"},
    {"buffered_reads", KVSCHED_OPTION_CHOICE, offsetof(PluginOptions, buffered_reads), "measured",
     "Which reads through the page cache to charge", 0, 0, buffered_reads_name},
    {"stats", KVSCHED_OPTION_TEXT, offsetof(PluginOptions, stats), "",
     "A file to keep the statistics in"},
    {"stats_period", KVSCHED_OPTION_DURATION, offsetof(PluginOptions, stats_period_ns), "1s",
     "How often to rewrite it", min_stats_period_ns, max_stats_period_ns},
    {},
};

std::string trimmed(const std::string &text)
{
    size_t first = text.find_first_not_of(" \t\r\n"), last = text.find_last_not_of(" \t\r\n");
    return first == std::string::npos ? "" : text.substr(first, last - first + 1);
}

// A first word on its own is a preset, as in kvsched://gp3?paid_iops=6000.
Status parse_pairs(const std::string &text, OptionMap &pairs)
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
Status set_option(const std::vector<kvsched_options *> &tables, const OptionMap::value_type &pair,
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

Status apply(const OptionMap &pairs, Settings &settings, PluginOptions &plugin)
{
    kvsched_options *contract = &settings.contract.base, *scheduler = &settings.scheduler.base;
    kvsched_options *tenant = &settings.tenant.base, *owner = nullptr;
    auto share = pairs.find("share");
    for (const auto &pair : pairs) {
        if (Status status = set_option({contract, &plugin.base, tenant, scheduler}, pair, owner);
            !status.ok())
            return status;
        if ((owner == tenant || owner == scheduler) &&
            (share == pairs.end() || share->second.empty()))
            return invalid(pair.first + " is for tenants, so it needs share=NAME");
        if (owner == contract || owner == scheduler)
            settings.volume_options.insert(pair);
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
    OptionMap pairs;
    PluginOptions plugin;
    kvsched_options_init(&plugin.base, sizeof plugin, plugin_table);
    kvsched_stabilizer_options_init(&settings.contract, sizeof settings.contract);
    kvsched_tenants_options_init(&settings.scheduler, sizeof settings.scheduler);
    kvsched_tenant_options_init(&settings.tenant, sizeof settings.tenant);
    Status status = parse_pairs(text.substr(scheme.size()), pairs);
    if (status.ok())
        status = apply(pairs, settings, plugin);
    settings.share = plugin.share;
    settings.buffered_reads = plugin.buffered_reads;
    settings.stats_path = plugin.stats;
    settings.stats_period_ns = plugin.stats_period_ns;
    return status;
}

Status update_contract(const std::string &text, kvsched_stabilizer_options &contract)
{
    OptionMap pairs;
    kvsched_options *owner = nullptr;
    Status status = parse_pairs(text, pairs);
    for (auto pair = pairs.begin(); status.ok() && pair != pairs.end(); ++pair)
        status = set_option({&contract.base}, *pair, owner);
    return status;
}

} // namespace kvsched
