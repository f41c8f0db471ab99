/* The results of `kvsched sim replica`, as an HTML page. */
#ifndef TOOLS_KVSCHED_REPORT_REPLICA_PAGE_H
#define TOOLS_KVSCHED_REPORT_REPLICA_PAGE_H

#include "kvsched/report/replica_report.h"

/* False, after a message, if memory ran out. */
bool cli_replica_print_html(const cli_replica_report *report);

#endif
