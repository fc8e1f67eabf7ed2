#pragma once

/* Writes one line to standard error. Control characters in it become spaces. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));
