/* The report's paragraphs and tables, which the text and the HTML page share. */
#ifndef REDIS_REPORT_SECTIONS_H
#define REDIS_REPORT_SECTIONS_H

#include "common/table.h"
#include "report/report.h"

/* An output format. `table` may be NULL, except for report_write_round(). */
typedef struct report_writer {
    void (*paragraph)(const char *format, ...) CLI_PRINTF(1);
    bool (*table)(cli_table table);
} report_writer;

/* The sections are written separately, so that an operator sees the plan before the moves start. */
void report_write_open_slots(const report_writer *out, const report *r);
void report_write_round(const report_writer *out, const report *r, const round_result *round);
void report_write_verdict(const report_writer *out, const report *r, const round_result *round);
void report_write_move(const report_writer *out, const report *r, const slot_move *move);
void report_write_summary(const report_writer *out, const report *r);

#endif
