/* A chart as inline SVG, whose size is bounded however many values it has. */
#ifndef TOOLS_COMMON_HTML_CHART_H
#define TOOLS_COMMON_HTML_CHART_H

#include <stdbool.h>
#include <stddef.h>

enum {
    HTML_MAX_SERIES = 16
};

typedef enum html_chart_kind {
    HTML_BARS, /* side by side; too many to tell apart are drawn as lines */
    HTML_STACKS,
    HTML_LINES,
} html_chart_kind;

typedef struct html_label {
    char text[48];
} html_label;

typedef struct html_chart {
    html_chart_kind kind;
    const char *x_title, *y_title;           /* with their units */
    const char *series[HTML_MAX_SERIES + 1]; /* names, up to the first NULL */
    size_t count;                            /* of values in each series */
    const void *data;
    double (*value)(const void *data, size_t series, size_t index); /* NAN where there is none */
    /* Names the index-th place on the x axis. If NULL, the places run evenly from 0 to `x_end`. */
    html_label (*label)(const void *data, size_t index);
    double x_end;
    bool log_scale;
    const char *mark_name; /* of a dashed line at the height of `mark`; NULL for none */
    double mark;
} html_chart;

void html_draw(const html_chart *chart);
html_label html_make_label(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
