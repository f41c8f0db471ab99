#include "kvsched/report/tails.h"

#include <math.h>

static const char *const percentile_names[] = {"p50", "p90", "p95", "p99", "p99.9", "max"};

static double percentile_at(const void *tails, size_t series, size_t index)
{
    const sim_percentiles *p = ((const html_tails *)tails)->lines[series];
    return p->count ? (double[]){p->p50, p->p90, p->p95, p->p99, p->p999, p->max}[index] : NAN;
}

static html_label percentile_label(const void *tails, size_t index)
{
    (void)tails;
    return html_make_label("%s", percentile_names[index]);
}

void html_draw_tails(const html_tails *tails, const char *y_title)
{
    html_chart chart = {HTML_LINES,
                        "percentile",
                        y_title,
                        .count = sizeof percentile_names / sizeof *percentile_names,
                        tails,
                        percentile_at,
                        percentile_label,
                        .log_scale = true};
    for (size_t i = 0; i < tails->count; i++)
        chart.series[i] = tails->names[i].text;
    html_draw(&chart);
}
