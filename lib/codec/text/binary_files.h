/* Files that people send in place of text, and what to do with each. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* What the file is and the way out, to follow "the file is"; NULL if it is none of those that are known. */
const char *kf_name_binary_file(const char *bytes, size_t size);

/* Whether it is a zip that is one document, such as a workbook, and no archive of other files. */
bool kf_is_zipped_document(const char *bytes, size_t size);
