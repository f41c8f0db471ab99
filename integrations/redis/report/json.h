/* The report as JSON, on standard output. docs/redis-reference.md describes the fields. */
#ifndef REDIS_REPORT_JSON_H
#define REDIS_REPORT_JSON_H

#include "report/report.h"

bool report_print_json(const report *r);

#endif
