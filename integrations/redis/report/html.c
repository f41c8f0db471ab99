#include "report/html.h"

#include <math.h>
#include <stdarg.h>

#include "common/html/chart.h"
#include "common/html/page.h"
#include "common/terminal.h"
#include "report/sections.h"
#include "topology/cluster.h"

typedef struct chart_data {
    const cluster *cluster;
    const balance *series[3]; /* measured, planned, and measured after */
    dimension dimension;
} chart_data;

static double level_at(const void *data, size_t series, size_t index)
{
    const chart_data *p = data;
    bool has_share = p->cluster->shards[index].mode == SHARD_BALANCED;
    return has_share ? 100 * p->series[series]->shards[index].level[p->dimension] : NAN;
}

static html_label shard_label(const void *data, size_t index)
{
    return html_make_label("%s", shard_name(&((const chart_data *)data)->cluster->shards[index]));
}

static void draw_loads(const report *r)
{
    chart_data p = {r->cluster, {&r->rounds->measured}};
    html_chart chart = {HTML_BARS,
                        "primary",
                        "load, % of its fair share",
                        {"measured"},
                        r->cluster->shard_count,
                        &p,
                        level_at,
                        shard_label,
                        .mark_name = "tolerance",
                        .mark = 100 + 100 * r->tolerance};
    if (r->rounds->move_count)
        chart.series[1] = "planned", p.series[1] = &r->rounds->planned;
    if (r->round_count > 1)
        chart.series[2] = "measured after", p.series[2] = &r->rounds[r->round_count - 1].measured;
    for (p.dimension = 0; p.dimension < DIMENSIONS; p.dimension++)
        if (r->balanced[p.dimension]) {
            html_heading("%s", dimension_names[p.dimension]);
            html_draw(&chart);
        }
}

static void begin_page(const char *format, ...)
{
    char headline[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(headline, sizeof headline, format, arguments);
    va_end(arguments);
    html_begin(cli_program, "%s", headline);
}

bool report_print_html(const report *r)
{
    const report_writer headline = {begin_page, NULL}, body = {html_paragraph, html_table};
    if (r->error || !r->round_count)
        html_begin(cli_program, "Stopped: %s", r->error ? r->error : "interrupted");
    else
        report_write_verdict(&headline, r, &r->rounds[r->round_count - 1]);
    report_write_summary(&body, r);
    if (r->cluster)
        report_write_open_slots(&body, r);
    if (r->cluster && r->round_count)
        draw_loads(r);
    for (size_t i = 0; r->cluster && i < r->round_count; i++) {
        html_heading("Round %zu", i + 1);
        report_write_round(&body, r, &r->rounds[i]);
    }
    html_end();
    return true;
}
