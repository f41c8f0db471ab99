// Compares limiters on a real RocksDB over an emulated volume.
#include <cstddef>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <vector>

#include "driver.h"

extern "C" {
#include "common/arguments.h"
#include "common/table.h"
}

namespace
{

constexpr kvsched_option workload_table[] = {
    {"paid_iops", KVSCHED_OPTION_REAL, offsetof(Workload, paid_iops), "500",
     "Of the emulated volume", 10, 1e5},
    {"gets", KVSCHED_OPTION_REAL, offsetof(Workload, gets), "0.6",
     "The mean Gets a second, over the paid IOPS", 0.01, 10},
    {"swing", KVSCHED_OPTION_REAL, offsetof(Workload, swing), "0.6",
     "How far the Gets rise and fall about the mean", 0, 1},
    {"wave", KVSCHED_OPTION_DURATION, offsetof(Workload, wave_ns), "30s",
     "The time from one peak to the next", 1e6},
    {"puts", KVSCHED_OPTION_REAL, offsetof(Workload, puts), "5",
     "The Puts of 1 KB a second, over the paid IOPS", 0, 1000},
    {"warm", KVSCHED_OPTION_DURATION, offsetof(Workload, warm_ns), "30s",
     "How long a run goes unmeasured", 0, 3.6e12},
    {"run", KVSCHED_OPTION_DURATION, offsetof(Workload, run_ns), "2m",
     "How long it is then measured", 1e9, 3.6e12},
    {"keys", KVSCHED_OPTION_COUNT, offsetof(Workload, keys), "300000", "In the database", 100, 1e9},
    {"seed", KVSCHED_OPTION_COUNT, offsetof(Workload, seed), "1", "Of the keys and arrivals"},
    {},
};

struct Command {
    kvsched_options base;
    const char *folder;
    bool tenants;
};

constexpr kvsched_option command_table[] = {
    {"folder", KVSCHED_OPTION_TEXT, offsetof(Command, folder), "/dev/shm",
     "Where to make a scratch folder; it must allow direct I/O, as tmpfs does from Linux 6.6"},
    {"tenants", KVSCHED_OPTION_BOOL, offsetof(Command, tenants), "false",
     "Measure one database's reservation beside another that floods"},
    {},
};

constexpr cli_command usage = {
    "", "[LIMITER...]",
    "Runs RocksDB on an emulated volume. A LIMITER is none, reserve, windows, the plug-in's\n"
    "NAME=VALUE&..., or RocksDB's own: fixed=X at X times the volume's bandwidth, or auto=X, "
    "which\n"
    "tunes itself between that and a twentieth of it."};

// The reader's reservation, as a share of the paid IOPS. It is arbitrary, but more than the half
// that equal weights would give.
constexpr double reserved_share = 0.7;

// Arbitrary bounds on the X of fixed=X and auto=X. The error message repeats them.
constexpr double min_limiter_share = 0.001, max_limiter_share = 100;

Limiter parse_limiter(const std::string &name)
{
    size_t equals = name.find('=');
    if (equals == std::string::npos)
        return {name, name == "none" ? "" : "policy=" + name};
    std::string kind = name.substr(0, equals);
    if (kind != "fixed" && kind != "auto")
        return {name, name};
    char *end = nullptr;
    double share = std::strtod(name.c_str() + equals + 1, &end);
    if (*end || !(share >= min_limiter_share && share <= max_limiter_share))
        throw std::invalid_argument(name + ": the share must be from 0.001 to 100");
    return {name, "", share, kind == "auto"};
}

bool compare_limiters(const Workload &workload, const std::string &folder,
                      const std::vector<Limiter> &limiters)
{
    cli_table table = {"l"};
    cli_table_row(&table, "limiter\tGet p50 ms\tp99\tp99.9\tPuts/s\tstall s\tdebt MiB: 1st half\t"
                          "2nd half\tend\tL0 files\tIOPS used\tthrottled\tmachine's pause ms");
    for (size_t i = 0; i < limiters.size(); i++) {
        cli_progress("measuring", double(i) / double(limiters.size()));
        LatencyResult run = measure_latency(workload, folder, limiters[i]);
        cli_table_row(
            &table, "%s\t%.2f\t%.2f\t%.2f\t%.0f\t%.1f\t%.0f\t%.0f\t%.0f\t%d\t%.1f%%\t%.1f%%\t%.0f",
            limiters[i].name.c_str(), run.get_ms.p50, run.get_ms.p99, run.get_ms.p999,
            run.puts_per_second, run.stall_s, run.debt_mib[0], run.debt_mib[1], run.last_debt_mib,
            int(run.last_level0_files), 100 * run.use, 100 * run.throttled, run.pause_ms);
    }
    cli_progress_clear();
    return cli_table_print(&table, stdout);
}

// The flood's weight leaves the reader next to nothing but its reservation.
bool compare_tenancy(const Workload &workload, const std::string &folder)
{
    double reserved = reserved_share * workload.paid_iops;
    const std::pair<Limiter, Limiter> cases[] = {
        {{"no plug-in"}, {}},
        {{"equal weights", "share=volume"}, {"", "share=volume"}},
        {{"reserved", "share=volume&vops=" + std::to_string(reserved)},
         {"", "share=volume&weight=1000"}}};
    cli_table table = {"l"};
    cli_table_row(&table, "sharing\tGets/s\tof %.0f\tflood's Gets/s\tflood's Puts/s", reserved);
    for (const auto &[reader, flood] : cases) {
        TenantResult run = measure_tenants(workload, folder, reader, flood);
        cli_table_row(&table, "%s\t%.1f\t%.1f%%\t%.1f\t%.0f", reader.name.c_str(),
                      run.gets_per_second, 100 * run.gets_per_second / reserved,
                      run.flood_gets_per_second, run.flood_puts_per_second);
    }
    return cli_table_print(&table, stdout);
}

bool compare(const Command &command, const Workload &workload, const std::string &folder,
             std::vector<std::string> names)
{
    if (names.empty())
        names = {"none",       "auto=1",    "auto=4",  "fixed=0.15", "fixed=0.2",
                 "fixed=0.25", "fixed=0.3", "windows", "reserve"};
    std::vector<Limiter> limiters;
    limiters.reserve(names.size());
    for (const std::string &name : names)
        limiters.push_back(parse_limiter(name));
    prepare(workload, folder);
    std::printf("RocksDB on an emulated volume of %g IOPS, measured for %g s.\n\n",
                workload.paid_iops, double(workload.run_ns) / 1e9);
    return command.tenants ? compare_tenancy(workload, folder)
                           : compare_limiters(workload, folder, limiters);
}

} // namespace

int main(int argc, char **argv)
{
    Command command;
    Workload workload;
    kvsched_options_init(&command.base, sizeof command, command_table);
    kvsched_options_init(&workload.base, sizeof workload, workload_table);
    kvsched_options *tables[] = {&command.base, &workload.base, nullptr};
    cli_program = "rocksdb-latency";
    argc--, argv++;
    int status = cli_parse(&usage, tables, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    std::string folder = std::string(command.folder) + "/kvsched-bench-XXXXXX";
    if (!mkdtemp(folder.data())) {
        cli_error("can't make a folder in %s", command.folder);
        return EXIT_FAILURE;
    }
    try {
        status = !compare(command, workload, folder, {argv, argv + argc});
    } catch (const std::exception &failure) {
        cli_error("%s", failure.what());
        status = EXIT_FAILURE;
    }
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
    return cli_finish(status);
}
