/* A plan as PD's operators, in waves whose operators may finish in any order.
 *
 * A region takes one operator a wave, in the plan's order. No store passes the highest of its load
 * at the start, its load at some point of the plan and the tolerance, nor gains a replica before
 * its disk has room. Operators added by hand bypass PD's store limits, so a wave also bounds the
 * snapshots that each store sends and receives. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_WAVES_H
#define TOOLS_KVSCHED_REPORT_PLAN_WAVES_H

#include "kvsched/report/plan_report.h"

typedef enum cli_operator_kind {
    CLI_TRANSFER_LEADER,
    CLI_TRANSFER_PEER,   /* if it moves a leader, a CLI_TRANSFER_LEADER follows in the next wave */
    CLI_TRANSFER_REGION, /* moves a leader, and lists every peer */
} cli_operator_kind;

typedef struct cli_operator {
    size_t wave; /* from 1, with none left empty */
    size_t action;
    cli_operator_kind kind;
    uint32_t peer_count;
    uint16_t peers[KVSCHED_MAX_REPLICAS]; /* afterwards, as indexes into the cluster's nodes */
} cli_operator;

/* Returns the operators of a plan that has no splits, in order of wave, for the caller to free.
 * NULL, after a message, if memory ran out. */
cli_operator *cli_plan_waves(const cli_plan_report *report, size_t *count);

#endif
