/* Measures each slot's rates and memory. */
#ifndef REDIS_MEASURE_MEASURE_H
#define REDIS_MEASURE_MEASURE_H

#include "cli/settings.h"

typedef struct measurer {
    bool surveyed; /* sizes move with their slots, so once is enough */
    bool monitors; /* a primary has no statistics */
} measurer;

/* `m` starts zeroed, and is kept from one measurement to the next. */
bool measure(measurer *m, cluster *c, const settings *s);

#endif
