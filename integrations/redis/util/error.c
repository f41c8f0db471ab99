#include "util/error.h"

#include <stdarg.h>
#include <string.h>

static char cause[ERROR_MESSAGE_SIZE];

void error_set(const char *format, ...)
{
    char text[sizeof cause];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(cause, text, sizeof cause);
}

const char *error_message(void)
{
    return cause;
}
