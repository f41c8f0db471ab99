/* Runs a manager through a script, and compares what it does with the trace in that script.
 *
 *     "     nodes 2\n"
 *     "     region 1 on 1\n"
 *     "     plan move 1 from 1 to 2\n"
 *     " 50 > acting\n"
 *     " 50 > order 1: move 1 from 1 to 2\n"
 *     " 55   order 1 succeeds\n"
 *     " 60 > balanced\n"
 *
 * A line starts with its time in seconds, or else shares that of the line before. A line with ">"
 * is something that the manager must do then: give an order, time one out, change its activity, or
 * answer a "show". It must do nothing else up to the time of the last line. Other lines are events.
 *
 * Nodes send heartbeats at 0, 10, 20 and so on, before any event of the same time. The manager runs
 * after them, before each line that has a time, and whenever it asks to. With the default options
 * it is learning until its sixth beat, at 50.
 *
 * Setup, before the first line with a time:
 *   option NAME VALUE             An option of the manager or of its plans.
 *   store merges | store reports io
 *   planner follows the imbalance It has work by the default rule, and the trace shows its runs.
 *   planner always has work       The same, by a rule of its own. Without either line, it has work
 *                                 only while a plan is queued.
 * Events:
 *   nodes N                       Nodes 1 to N exist.
 *   node N is silent | reports | drains | disk MIB | other load X | region interval SECONDS
 *   heartbeat N                   Node N sends its heartbeats early.
 *   region R ATTRIBUTE...         Creates or changes a region, which starts with no load or size:
 *                                 on LEADER,FOLLOWER... (in a new epoch), load X, follower load X,
 *                                 io X, noise X (added to its load and taken off, by turns),
 *                                 size MIB, pinned, unsplittable, unreported, reported, deleted.
 *   plan move R from A to B | transfer R from A to B | split R at SHARE | repeats N times
 *                                 Adds to the queued plan, which the planner's next run returns.
 *   host vetoes region R
 *   operator pauses | resumes | starts a dry run | pins R | unpins R | drains N | marks N down
 *   order K succeeds | fails | is refused | finds no region | takes effect (with no report)
 *   order K claims to have made region R
 *   splits take SHARE             Whatever share is ordered.
 *   orders cannot start | orders end in the callback (which then returns false)
 *   show message | failure | order K | region R | METRIC
 *   end                           Nothing happens: the trace only runs up to this time.
 */
#ifndef TESTS_BALANCE_MANAGER_TRACE_H
#define TESTS_BALANCE_MANAGER_TRACE_H

#include "support/test.h"

#define ASSERT_TRACE(script) trace_check(script, __FILE__, __LINE__)

void trace_check(const char *script, const char *file, int line);

#endif
