#include "common/html/page.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_ROWS = 200 /* of a table; an arbitrary bound on the size of the page */
};

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<style>\n"
    ":root{color-scheme:light dark}\n"
    "body{font:15px/1.45 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;"
    "overflow-wrap:break-word}\n"
    "h1{font-size:1.5rem;margin:.2rem 0 .8rem}h2{font-size:1.1rem;margin:2rem 0 .4rem}\n"
    "p{margin:.3rem 0}header{opacity:.7}figure{margin:0}\n"
    "figcaption span{margin-right:1rem;display:inline-block}figcaption svg{width:22px}\n"
    "svg{width:100%;font-size:13px;fill:currentColor}.grid{stroke:#8884}\n"
    ".mark{stroke:currentColor;stroke-dasharray:5 4}\n"
    ".table{overflow-x:auto;margin-top:.8rem}table{border-collapse:collapse}\n"
    "th,td{padding:.15rem .6rem;text-align:right;border-bottom:1px solid #8884;"
    "font-variant-numeric:tabular-nums}.l{text-align:left}td:not(.l){white-space:nowrap}\n"
    "</style>\n";

static unsigned open_pages;

static void escape_part(const char *text, size_t length)
{
    for (const char *c = text; c < text + length; c++)
        if (strchr("<>&\"'", *c))
            printf("&#%d;", *c);
        else
            putchar((unsigned char)*c < ' ' ? '?' : *c);
}

void html_escape(const char *text)
{
    escape_part(text, strlen(text));
}

static void write_element(const char *tag, const char *format, va_list arguments)
{
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    printf("<%s>", tag);
    html_escape(text);
    printf("</%s>\n", tag);
}

void html_begin(const char *command, const char *answer, ...)
{
    va_list arguments;
    if (!open_pages++)
        printf("%s<title>%s</title></head>\n<body><header>%s</header>\n", head, command, command);
    va_start(arguments, answer);
    write_element(open_pages > 1 ? "h2" : "h1", answer, arguments);
    va_end(arguments);
}

void html_heading(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_element("h2", format, arguments);
    va_end(arguments);
}

void html_paragraph(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_element("p", format, arguments);
    va_end(arguments);
}

static void write_row(const char *cell, const char *tag, const char *align)
{
    fputs("<tr>", stdout);
    for (size_t column = 0, length;; cell += length + 1, column++) {
        length = strcspn(cell, "\t\n");
        printf("<%s%s>", tag, column < strlen(align) && align[column] == 'l' ? " class=l" : "");
        escape_part(cell, length);
        if (cell[length] != '\t')
            break;
    }
    putchar('\n');
}

bool html_table(cli_table table)
{
    size_t rows = 0;
    fputs("<div class=table><table>\n", stdout);
    for (const char *row = table.cells; row && *row; row += strcspn(row, "\n") + 1, rows++)
        if (rows <= MAX_ROWS)
            write_row(row, rows ? "td" : "th", table.align ? table.align : "");
    puts("</table></div>");
    if (rows > MAX_ROWS + 1)
        html_paragraph("And %zu more, which the other formats list.", rows - MAX_ROWS - 1);
    free(table.cells);
    if (table.out_of_memory)
        cli_error("out of memory");
    return !table.out_of_memory;
}

void html_end(void)
{
    if (!--open_pages)
        puts("</body></html>");
}
