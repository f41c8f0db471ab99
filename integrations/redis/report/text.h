/* Writers of plain text: the report on standard output, and progress on standard error. */
#ifndef REDIS_REPORT_TEXT_H
#define REDIS_REPORT_TEXT_H

#include "report/sections.h"

extern const report_writer text_writer, progress_writer;

#endif
