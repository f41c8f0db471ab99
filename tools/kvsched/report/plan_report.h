/* What every rendering of a plan, or of a comparison of planners, starts from. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_REPORT_H
#define TOOLS_KVSCHED_REPORT_PLAN_REPORT_H

#include <libkvsched.h>

#include "common/size.h"
#include "common/table.h"

/* As many as a chart has lines for. */
enum {
    CLI_MAX_PLANNERS = 16
};

typedef struct cli_plan_report {
    const kvsched_cluster *before;
    const kvsched_plan *plan;
    const char *policy;
    double tolerance;
    bool may_halve; /* the pd-ctl script may split regions that are too hot */
} cli_plan_report;

typedef struct cli_plan_row {
    const char *policy;
    kvsched_plan_summary summary;
} cli_plan_row;

typedef struct cli_plan_comparison {
    const kvsched_cluster *cluster;
    double tolerance;
    cli_plan_row rows[CLI_MAX_PLANNERS];
    size_t count;
} cli_plan_comparison;

/* How a format shows the parts of a report. */
typedef struct cli_writer {
    void (*headline)(const char *text);
    void (*section)(const char *title); /* only a page shows the title */
    void (*paragraph)(const char *text);
    bool (*table)(cli_table table); /* frees it; false, after a message, if memory ran out */
} cli_writer;

/* Control characters become '?', so that a name from a file can't start a line of its own. */
void cli_paragraph(const cli_writer *writer, const char *format, ...) CLI_PRINTF(2);

typedef struct cli_text {
    char text[256];
} cli_text;

/* What doesn't fit is cut off. */
void cli_append(cli_text *text, const char *format, ...) CLI_PRINTF(2);

/* "71%" or "4.8%", with more decimals where rounding would cross the tolerance. */
cli_text cli_percent(double fraction, double tolerance);

const char *cli_plural(uint64_t count);

/* Whether a fraction is above a limit by more than rounding errors. */
bool cli_exceeds(double fraction, double limit);

#endif
