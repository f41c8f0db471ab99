#include "balance/planners/goals/outcome.h"

#include "core/minmax.h"

/* Violations closer than this fraction of a share are equal. */
#define SAME_VIOLATION 1e-9

kvs_outcome kvs_outcome_of(const kvs_rows *rows, double cost)
{
    kvs_outcome outcome = {.cost = cost};
    double bytes = 1;
    for (uint32_t n = 0; n < kvs_plan_node_count(rows->plan); n++) {
        double usage = rows->node_rows[n][KVS_ROW_DATA].usage;
        outcome.stranded += kvs_is_up(kvs_plan_node(rows->plan, n)) ? 0 : usage;
        bytes += usage;
    }
    outcome.stranded /= bytes;
    for (kvs_row_kind kind = 0; kind < rows->kinds; kind++)
        outcome.violations[kvs_min_u64(kind, KVS_ROW_LOAD)] += kvs_rows_violation(rows, kind);
    return outcome;
}

int kvs_violations_compare(const kvs_outcome *a, const kvs_outcome *b, unsigned kinds)
{
    if (fabs(a->stranded - b->stranded) > SAME_VIOLATION)
        return a->stranded < b->stranded ? -1 : 1;
    for (unsigned kind = 0; kind < kinds; kind++) {
        double left = a->violations[kind], right = b->violations[kind];
        if (fabs(left - right) > SAME_VIOLATION || (left == 0) != (right == 0))
            return left < right ? -1 : 1;
    }
    return 0;
}
