/* What the replies about plans and batches share. Each says which inputs have changed since. A `result` is a
 * stored plan, trial or batch. */
#pragma once

#include "app/resource_access.h"

/* Adds `changed` to the result's document, takes out what is private, and gives the reply its ETag. */
void present_result(request_context *c, const resource *result);

/* The same for a file that is made from the result. It is saved as `stem`, "-outdated" if an input has
 * changed, and `ending`. */
void present_download(request_context *c, const resource *result, const char *stem, const char *ending);

/* The page of the URL's collection that the query asks for, as a new reference. Adds its ETag. */
json_t *list_page_of_results(request_context *c);

/* For a download of the plan in the URL. A trial's number is unique only within its batch. */
const char *file_stem(const request_context *c, const char *what);
