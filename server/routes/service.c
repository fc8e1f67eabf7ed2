#include "routes/service.h"

#include "base/isa.h"
#include "base/version.h"
#include "embedded.h"

void get_health(call *c)
{
    reply_with_json(c->x, HTTP_OK,
                    KF_OBJECT(KF_PAIR("status", "ok"), KF_PAIR("version", KF_VERSION),
                              KF_PAIR("kernel", kf_isa_name(kf_isa_best()))));
}

void get_openapi(call *c)
{
    reply_with_json_text(c->x, HTTP_OK, find_embedded("schemas/openapi.json")->text);
}
