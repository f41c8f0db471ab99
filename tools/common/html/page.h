/* One self-contained page on standard output. All that these calls are given is text, never markup,
 * so a name from a file can't become part of the page. */
#ifndef TOOLS_COMMON_HTML_PAGE_H
#define TOOLS_COMMON_HTML_PAGE_H

#include "common/table.h"

/* Starts the page, with `answer` as its headline under the name of the command. A page that is
 * begun within another becomes a section of it. */
void html_begin(const char *command, const char *answer, ...) CLI_PRINTF(2);
void html_heading(const char *format, ...) CLI_PRINTF(1);
void html_paragraph(const char *format, ...) CLI_PRINTF(1);

/* Writes the table's first rows and empties it. False, after a message, if memory ran out. */
bool html_table(cli_table table);
void html_end(void);

void html_escape(const char *text);

#endif
