#include "routes/service.h"

#include <string.h>

#include "base/isa.h"
#include "base/version.h"
#include "embedded.h"

void get_health(call *c)
{
    reply_with_json(
        c->x, HTTP_OK,
        json_pack("{ss ss ss}", "status", "ok", "version", KF_VERSION, "kernel", kf_isa_name(kf_isa_best())));
}

void get_openapi(call *c)
{
    const embedded_file *file = EMBEDDED_FILES;
    while (file->path && strcmp(file->path, "schemas/openapi.json") != 0)
        file++;
    reply_with_json_text(c->x, HTTP_OK, file->text);
}
