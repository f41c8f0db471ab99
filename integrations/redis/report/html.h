/* The report as an HTML page with charts, on standard output. */
#ifndef REDIS_REPORT_HTML_H
#define REDIS_REPORT_HTML_H

#include "report/report.h"

bool report_print_html(const report *r);

#endif
