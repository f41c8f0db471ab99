#include "balance/plan/report/message.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void kvs_say(kvs_message *message, const char *format, ...)
{
    char *at = message->text + strlen(message->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(at, (size_t)(message->text + sizeof message->text - at), format, arguments);
    va_end(arguments);
    for (; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
}

static void say_goals(kvs_message *message, uint64_t goals, const char *separator)
{
    for (kvs_goal_index goal = 0; goal < KVS_GOAL_COUNT; goal++)
        if (kvs_has_goal(goals, goal))
            kvs_say(message, "%s%s", kvs_goal_name(goal), goals >> goal > 1 ? separator : "");
}

static void say_whole_budget(kvs_message *message)
{
    const uint64_t mib = 1 << 20;
    const kvsched_plan *plan = message->plan;
    kvs_say(message, " The budget ran out: the whole plan takes");
    if (plan->unbudgeted.moves > plan->options.max_moves)
        kvs_say(message, " --max-moves %" PRIu64, plan->unbudgeted.moves);
    if (plan->unbudgeted.copied_bytes > plan->options.max_bytes)
        kvs_say(message, " --max-bytes %" PRIu64 "MiB",
                (plan->unbudgeted.copied_bytes - 1) / mib + 1);
    kvs_say(message, ".");
}

bool kvs_say_flag(kvs_message *message, const char *purpose)
{
    const kvsched_plan *plan = message->plan;
    bool no_moves_left = plan->totals.moves >= plan->options.max_moves;
    bool limits_bytes = plan->options.max_bytes != UINT64_MAX;
    if (message->needed_goals != plan->options.goals) {
        kvs_say(message, " Use --goals ");
        say_goals(message, message->needed_goals, ",");
        kvs_say(message, " %s.", purpose);
        return true;
    }
    if (plan->unbudgeted.moves) {
        say_whole_budget(message);
        return true;
    }
    if (!no_moves_left && !plan->budget_exhausted)
        return false;
    kvs_say(message, " The budget ran out: raise %s to go further.",
            no_moves_left || !limits_bytes ? "--max-moves" : "--max-bytes");
    return true;
}

void kvs_say_no_step(kvs_message *message)
{
    const kvsched_plan_options *options = &message->plan->options;
    uint64_t higher = options->goals & ((UINT64_C(1) << message->goal) - 1);
    kvs_say(message, " The plan has no further step for it");
    if (higher) {
        kvs_say(message, " that keeps to the goals that rank higher (");
        say_goals(message, higher, ", ");
        kvs_say(message, ")");
    }
    if (options->veto)
        kvs_say(message, "%s that the host's veto allows", higher ? " and" : "");
    kvs_say(message, ".");
}
