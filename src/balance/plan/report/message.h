/* The message of an unmet goal, and the sentences about flags that all goals share. */
#ifndef KVS_BALANCE_PLAN_REPORT_MESSAGE_H
#define KVS_BALANCE_PLAN_REPORT_MESSAGE_H

#include "balance/plan/goal_measure.h"
#include "balance/plan/plan.h"
#include "core/error.h"

/* Names from the host are cut to this many bytes, so that the end of a message always fits. */
#define KVS_QUOTED_NAME "\"%.60s\""

typedef struct kvs_message {
    const kvsched_plan *plan;         /* finished, with its blockers */
    const kvsched_cluster *given;     /* what it started from, as a plan with other flags would */
    const kvs_goal_measure *measures; /* of all goals, after the plan */
    kvs_goal_index goal;
    uint64_t
        needed_goals; /* the plan's own, this one, and any other without which it can't be met */
    char text[sizeof((kvsched_goal_report *)0)->message];
} kvs_message;

/* Appends to the text. A control character becomes a space, as a warning is one line. */
void kvs_say(kvs_message *message, const char *format, ...) KVS_PRINTF(2);

/* Appends the sentence that names the flag to use, if there is one: the goals that were not asked
 * for, or else the budget that ran out. `purpose` ends the former, as in "to plan for it". */
bool kvs_say_flag(kvs_message *message, const char *purpose);

/* The last sentence about a goal that was asked for, and that no known rule or budget keeps unmet.
 */
void kvs_say_no_step(kvs_message *message);

static inline const char *kvs_plural(double count, const char *one, const char *more)
{
    return count == 1 ? one : more;
}

#endif
