/* The demo's output: notes, live bars of the load, and a summary as text or JSON. */
#ifndef RAFTKV_DEMO_VIEW_H
#define RAFTKV_DEMO_VIEW_H

#include "demo/metrics.h"

/* With JSON, only the summary is shown. */
void view_start(bool json);
void view_note(const char *format, ...) G_GNUC_PRINTF(1, 2);
void view_loads(const measurement *now, const char *activity);
void view_summary(const summary *result);

#endif
