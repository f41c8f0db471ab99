/* Latency percentiles, as a line for each policy. */
#ifndef TOOLS_KVSCHED_REPORT_TAILS_H
#define TOOLS_KVSCHED_REPORT_TAILS_H

#include "common/html/chart.h"
#include "sim/percentiles.h"

typedef struct html_tails {
    html_label names[HTML_MAX_SERIES];
    const sim_percentiles *lines[HTML_MAX_SERIES];
    size_t count;
} html_tails;

void html_draw_tails(const html_tails *tails, const char *y_title);

#endif
