/* On a terminal, the bars are drawn below the notes, and erased before each new note. */
#include "demo/view.h"

#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/process.h"

enum {
    BAR_CELLS = 18,      /* so that two bars fit in DEFAULT_COLUMNS */
    FULL_BAR_SHARES = 3, /* a full bar is this many times the mean load */
    DEFAULT_COLUMNS = 80
};

static struct {
    bool json, live;
    uint64_t started_ns;
    char *panel;
    int panel_lines; /* on the screen */
} view;

void view_start(bool json)
{
    view.json = json;
    view.live = !json && isatty(STDOUT_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb");
    view.started_ns = uv_hrtime();
}

static void erase_panel(void)
{
    if (view.panel_lines)
        printf("\r\033[%dA\033[J", view.panel_lines);
    view.panel_lines = 0;
}

/* Lines are cut to the screen's width, as one that wrapped would spoil the count. */
static void draw_panel(void)
{
    struct winsize screen = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen);
    g_auto(GStrv) lines = g_strsplit(view.panel ? view.panel : "", "\n", -1);
    for (; lines[view.panel_lines]; view.panel_lines++)
        printf("%.*s\n", screen.ws_col ? screen.ws_col - 1 : DEFAULT_COLUMNS - 1,
               lines[view.panel_lines]);
}

void view_note(const char *format, ...)
{
    if (view.json)
        return;
    va_list arguments;
    erase_panel();
    printf("%5.1f s  ", (double)(uv_hrtime() - view.started_ns) / SECOND);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    draw_panel();
}

static void add_bar(GString *text, const double *loads, int node, double unit)
{
    double sum = 0;
    for (int i = 0; i < NODES; i++)
        sum += loads[i];
    double cells = sum > 0 ? loads[node] / (sum / NODES) * BAR_CELLS / FULL_BAR_SHARES : 0;
    g_string_append_printf(text, " %6.0f ", loads[node] / unit);
    for (int cell = 0; cell < BAR_CELLS; cell++)
        g_string_append_c(text, cell + 0.5 < cells                   ? '#'
                                : cell < BAR_CELLS / FULL_BAR_SHARES ? '.'
                                                                     : ' ');
}

static char *bars_of(const measurement *loads, const char *title)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "\n%s: imbalance %.2f\n%-7s %-25s %-25s leads holds", title,
                    loads->imbalance, "", "requests a second", "KiB a second");
    for (int i = 0; i < NODES; i++) {
        g_string_append_printf(text, "\nnode %d ", i + 1);
        add_bar(text, loads->requests, i, 1);
        add_bar(text, loads->bytes, i, 1024);
        g_string_append_printf(text, " %5" PRIu64 " %5" PRIu64, loads->leaders[i],
                               loads->replicas[i]);
    }
    return g_string_free(text, false);
}

void view_loads(const measurement *now, const char *activity)
{
    if (!view.live)
        return;
    g_autofree char *bars = bars_of(now, "Now");
    g_free(view.panel);
    view.panel = g_strdup_printf("%s\nmanager: %s", bars, activity);
    erase_panel();
    draw_panel();
}

static void print_measurement(const measurement *loads, const char *title)
{
    g_autofree char *bars = bars_of(loads, title);
    printf("%s\nputs: median %.1f ms, p99 %.1f ms; gets: median %.1f ms, p99 %.1f ms\n", bars,
           loads->puts.p50_ms, loads->puts.p99_ms, loads->gets.p50_ms, loads->gets.p99_ms);
}

static void print_latency_json(const char *name, latency times)
{
    printf("    \"%s\": {\"mean\": %.2f, \"p50\": %.2f, \"p99\": %.2f},\n", name, times.mean_ms,
           times.p50_ms, times.p99_ms);
}

static void print_measurement_json(const measurement *loads, const char *name)
{
    printf("  \"%s\": %.4f,\n  \"%s_detail\": {\n", name, loads->imbalance, name);
    print_latency_json("put_ms", loads->puts);
    print_latency_json("get_ms", loads->gets);
    printf("    \"nodes\": [\n");
    for (int i = 0; i < NODES; i++)
        printf("      {\"id\": %d, \"requests\": %.0f, \"bytes\": %.0f, \"leaders\": %" PRIu64
               ", \"replicas\": %" PRIu64 "}%s\n",
               i + 1, loads->requests[i], loads->bytes[i], loads->leaders[i], loads->replicas[i],
               i + 1 < NODES ? "," : "");
    printf("    ]\n  },\n");
}

static void print_json(const summary *result)
{
    printf("{\n  \"version\": 1,\n");
    print_measurement_json(&result->before, "before");
    print_measurement_json(&result->after, "after");
    printf("  \"acknowledged_writes\": %" PRIu64 ",\n  \"lost_writes\": %" PRIu64 ",\n"
           "  \"wrong_reads\": %" PRIu64 ",\n  \"failed_calls\": %" PRIu64 ",\n"
           "  \"transfers\": %u,\n  \"moves\": %u,\n  \"splits\": %u,\n"
           "  \"crashes\": %u,\n  \"actions_after_crashes\": %u,\n  \"settled\": %s\n}\n",
           result->acknowledged_writes, result->lost_writes, result->wrong_reads,
           result->failed_calls, result->actions[KVSCHED_ORDER_TRANSFER],
           result->actions[KVSCHED_ORDER_MOVE], result->actions[KVSCHED_ORDER_SPLIT],
           result->crashes, result->actions_after_crashes, result->settled ? "true" : "false");
}

void view_summary(const summary *result)
{
    if (view.json) {
        print_json(result);
        return;
    }
    erase_panel();
    print_measurement(&result->before, "Before");
    print_measurement(&result->after, "After");
    printf("\nLeader transfers: %u. Moves: %u. Splits: %u.\n"
           "Writes acknowledged: %" PRIu64 ". Lost: %" PRIu64 ". Wrong reads: %" PRIu64
           ". Calls that failed: %" PRIu64 ".\n",
           result->actions[KVSCHED_ORDER_TRANSFER], result->actions[KVSCHED_ORDER_MOVE],
           result->actions[KVSCHED_ORDER_SPLIT], result->acknowledged_writes, result->lost_writes,
           result->wrong_reads, result->failed_calls);
}
