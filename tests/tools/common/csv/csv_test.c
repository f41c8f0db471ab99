#include "common/csv/csv.h"

#include <stdlib.h>
#include <unistd.h>

#include "support/test.h"

static const char *const ops[] = {"read", "write", NULL};
static const cli_csv_column columns[] = {{"time_ms", CLI_CSV_REAL},
                                         {"op", CLI_CSV_CHOICE, ops},
                                         {"bytes", CLI_CSV_COUNT},
                                         {"tenant", CLI_CSV_TEXT, .optional = true},
                                         {NULL}};

static bool print_row(void *context, const cli_csv_row *row)
{
    (void)context;
    const cli_csv_cell *cells = row->cells;
    return fprintf(stderr, "%g %d %llu|", cells[0].real, (int)cells[1].count,
                   (unsigned long long)cells[2].count) > 0;
}

/* The rows of $SCRATCH/in.csv, and any error after them. */
static const char *read_file(bool succeeds)
{
    char path[512];
    int saved = dup(STDERR_FILENO);
    snprintf(path, sizeof path, "%s/said", getenv("SCRATCH"));
    FILE *said = fopen(path, "w");
    dup2(fileno(said), STDERR_FILENO);
    snprintf(path, sizeof path, "%s/in.csv", getenv("SCRATCH"));
    bool read = cli_csv_read(path, columns, print_row, NULL);
    dup2(saved, STDERR_FILENO);
    close(saved);
    fclose(said);
    const char *text = test_run("cat $SCRATCH/said").out;
    ck_assert_msg(read == succeeds, "%s", text);
    return text;
}

static const char rows[] = "0.5 0 4096|1200.25 1 64000|";
static const char *const forms[] = {
    "time_ms,op,bytes\n0.5,read,4096\n1200.25,write,64000\n",
    "\xef\xbb\xbftime_ms,op,bytes\r\n0.5,read,4096\r\n1200.25,write,64000",
    "time_ms,op,bytes\r0.5,read,4096\r1200.25,write,64000\r",
    "sep=;\ntime_ms;op;bytes\n0,5;read;4.096\n1.200,25;write;64 000\n",
    "Monday's trace, caf\xe9\n\nBytes\tNote\tOP\tTime (ms)\n4096\t\tRead\t0.5\n"
    "\t\t\t\n6.4E+04\tx\tWRITE\t1200.25\n",
    "\"time_ms\",\"op\",\"bytes\",\n\" 0.5\",\"read\",\"4,096\",\n# note\n"
    "time_ms,op,bytes\n\"1,200.25\", write ,64000.0,\n,,\n",
};

TEST_EACH(a_spreadsheet_form_reads_like_the_clean_one, COUNT(forms))
{
    test_write_file("in.csv", forms[_i], strlen(forms[_i]));
    ck_assert_str_eq(read_file(true), rows);
}

TEST_EACH(utf16_reads_like_utf8, 3)
{
    const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE"};
    test_write_file("clean.csv", forms[0], strlen(forms[0]));
    test_run("iconv -f UTF-8 -t %s $SCRATCH/clean.csv > $SCRATCH/in.csv", encodings[_i]);
    ck_assert_str_eq(read_file(true), rows);
}

static const char *const faults[][2] = {
    {"", "no header row names the columns time_ms, op, bytes"},
    {"time_ms,op\n", "line 1: the header lacks bytes"},
    {"time_ms,op,bytes,Op\n", "two columns are named op"},
    {"time_ms,op,bytes\r\n\r\n1,read,-4\r\n", "line 3: bytes: \"-4\" is not a number"},
    {"time_ms,op,bytes\n1,read,4.5\n", "line 2: bytes: \"4.5\" is not a whole number"},
    {"time_ms,op,bytes\n1,read,99999999999999999999\n", "is too large"},
    {"time_ms,op,bytes\nnan,read,4\n", "time_ms: \"nan\" is not a number"},
    {"time_ms,op,bytes\n#N/A,read,4\n", "line 2: time_ms: \"#N/A\" is not a number"},
    {"time_ms,op,bytes\n#DIV/0!,read,4\n", "line 2: time_ms: \"#DIV/0!\" is not a number"},
    {"time_ms,op,bytes\n1,trim,4\n", "op: \"trim\" is not one of read, write"},
    {"time_ms,op,bytes\n1,read\n", "line 2: bytes is missing"},
    {"time_ms,op,bytes\n1,read,4,096\n", "line 2: 4 cells, but the header has 3"},
    {"time_ms,op,bytes\n1,read,4\n2,\"read,4\n3,read,4\n", "line 3: a quote is never closed"},
    {"time_ms;op;bytes\n1.250;read;4\n", "could have decimals or thousands"},
    {"time_ms;op;bytes\n1.5;read;4\n2,5;read;4\n", "line 3: time_ms: \"2,5\" has another"},
};

TEST_EACH(a_bad_row_is_named_with_its_cause, COUNT(faults))
{
    test_write_file("in.csv", faults[_i][0], strlen(faults[_i][0]));
    const char *said = read_file(false);
    ASSERT_CONTAINS(said, faults[_i][1]);
}
