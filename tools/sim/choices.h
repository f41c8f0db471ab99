/* The library's policies, read from its public option tables. Each function that takes an index
 * returns a name, or NULL past the last. */
#ifndef TOOLS_SIM_CHOICES_H
#define TOOLS_SIM_CHOICES_H

#include <stddef.h>

const char *sim_builtin_planner_name(size_t index);
const char *sim_builtin_io_policy_name(size_t index);
const char *sim_selector_policy_name(size_t index);
const char *sim_queue_discipline_name(size_t index);
const char *sim_queue_weight_name(size_t index);

/* How many names such a function gives. */
size_t sim_choice_count(const char *(*choice)(size_t index));

#endif
