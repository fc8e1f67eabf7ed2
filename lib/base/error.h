/* Errors are sticky: the first is kept, so a reader may carry on and check once at its end. */
#pragma once

#include <stdarg.h>

#include "keyframe/keyframe.h"

/* Records an error unless there is one already. */
void kf_error_set(kf_error *error, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void kf_error_vset(kf_error *error, const char *code, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The same as an expression that is false: `return KF_FAIL(...)`. */
#define KF_FAIL(...) (kf_error_set(__VA_ARGS__), false)

/* Puts a JSON Pointer in front of the error's own, as the error travels outwards. Returns false. */
bool kf_error_within(kf_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Appends name to a comma-separated list for a message, as far as it fits. */
void kf_list_name(char *list, size_t size, const char *name);
