#include "sim/choices.h"

#include <assert.h>
#include <libkvsched.h>
#include <string.h>

static const char *choice_of(const kvsched_options *options, const char *name, size_t index)
{
    const kvsched_option *option = options->table;
    while (option->name && strcmp(option->name, name) != 0)
        option++;
    assert(option->choice);
    return option->choice(index);
}

const char *sim_builtin_planner_name(size_t index)
{
    kvsched_plan_options options;
    kvsched_plan_options_init(&options, sizeof options);
    return choice_of(&options.base, "policy", index);
}

const char *sim_builtin_io_policy_name(size_t index)
{
    kvsched_stabilizer_options options;
    kvsched_stabilizer_options_init(&options, sizeof options);
    return choice_of(&options.base, "policy", index);
}

const char *sim_selector_policy_name(size_t index)
{
    kvsched_selector_options options;
    kvsched_selector_options_init(&options, sizeof options);
    return choice_of(&options.base, "policy", index);
}

const char *sim_queue_discipline_name(size_t index)
{
    kvsched_queue_options options;
    kvsched_queue_options_init(&options, sizeof options);
    return choice_of(&options.base, "policy", index);
}

const char *sim_queue_weight_name(size_t index)
{
    kvsched_queue_options options;
    kvsched_queue_options_init(&options, sizeof options);
    return choice_of(&options.base, "weight", index);
}

size_t sim_choice_count(const char *(*choice)(size_t index))
{
    size_t count = 0;
    while (choice(count))
        count++;
    return count;
}
