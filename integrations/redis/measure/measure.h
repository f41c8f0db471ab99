/* Measures each slot's rates and memory. */
#ifndef REDIS_MEASURE_MEASURE_H
#define REDIS_MEASURE_MEASURE_H

#include "cli/settings.h"

typedef struct measure_state {
    bool sizes_estimated; /* sizes move with their slots, so once is enough */
    bool uses_monitor;    /* a primary has no statistics */
} measure_state;

/* `m` starts zeroed, and is kept from one measurement to the next. */
bool measure(measure_state *m, cluster *c, const settings *s);

#endif
