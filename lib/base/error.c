#include "base/error.h"

#include <stdio.h>
#include <string.h>

void kf_error_vset(kf_error *error, const char *code, const char *format, va_list arguments)
{
    if (error->code)
        return;
    error->code = code;
    vsnprintf(error->detail, sizeof error->detail, format, arguments);
}

void kf_error_set(kf_error *error, const char *code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    kf_error_vset(error, code, format, arguments);
    va_end(arguments);
}

bool kf_error_within(kf_error *error, const char *format, ...)
{
    char inner[sizeof error->pointer];
    memcpy(inner, error->pointer, sizeof inner);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->pointer, sizeof error->pointer, format, arguments);
    va_end(arguments);
    size_t used = strlen(error->pointer);
    snprintf(error->pointer + used, sizeof error->pointer - used, "%s", inner);
    return false;
}

void kf_list_name(char *list, size_t size, const char *name)
{
    size_t used = strlen(list);
    snprintf(list + used, size - used, "%s'%s'", used ? ", " : "", name);
}
