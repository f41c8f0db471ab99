/* The report as JSON, on standard output. docs/redis-reference.md describes the fields. */
#ifndef REDIS_REPORT_JSON_H
#define REDIS_REPORT_JSON_H

#include "report/report.h"

bool json_print_results(const results *r);

#endif
