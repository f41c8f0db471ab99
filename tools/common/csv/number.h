/* Numbers as spreadsheets write them, in any country. */
#ifndef TOOLS_COMMON_CSV_NUMBER_H
#define TOOLS_COMMON_CSV_NUMBER_H

#include "common/csv/csv.h"

/* The decimal mark that `text` proves its file to have, or 0: "1,5" does, "1,500" doesn't. */
char cli_csv_decimal_mark(const char *text);

/* Reads the cell's text, given the file's decimal mark or 0. Returns NULL, or what is wrong. */
const char *cli_csv_read_number(cli_csv_cell *cell, cli_csv_type type, char decimal_mark);

#endif
