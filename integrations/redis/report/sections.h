/* The report's paragraphs and tables, which the text and the HTML page share. */
#ifndef REDIS_REPORT_SECTIONS_H
#define REDIS_REPORT_SECTIONS_H

#include "common/table.h"
#include "report/report.h"

/* Where sentences and tables go. */
typedef struct voice {
    void (*say)(const char *format, ...) CLI_PRINTF(1);
    bool (*show)(cli_table table);
} voice;

/* The text comes in parts, as an operator wants the plan before the moves. */
void tell_open_slots(const voice *v, const results *r);
void tell_round(const voice *v, const results *r, const round_result *round);
void tell_verdict(const voice *v, const results *r, const round_result *round);
void tell_move(const voice *v, const results *r, const slot_move *move);
void tell_ending(const voice *v, const results *r);

#endif
