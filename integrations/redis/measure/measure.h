/* Measures each slot's rates and memory. */
#ifndef REDIS_MEASURE_MEASURE_H
#define REDIS_MEASURE_MEASURE_H

#include "cli/settings.h"

/* What one measurement leaves for the next. Once set, neither flag is cleared. */
typedef struct measure_state {
    bool sizes_estimated; /* sizes move with their slots, so one estimate is enough */
    bool uses_monitor;    /* some primary has no slot statistics, so all are sampled by MONITOR */
} measure_state;

/* `m` starts zeroed, and is kept from one measurement to the next. */
bool measure(measure_state *m, cluster *c, const settings *s);

#endif
