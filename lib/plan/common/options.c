#include "plan/common/options.h"

#include "base/error.h"
#include <float.h>
#include <math.h>

#define DEFAULT(name, value, ...) .name = (value),
#define FLAG_DEFAULT(name, value) .name = (value),

kf_plan_options kf_plan_defaults(void)
{
    return (kf_plan_options){KF_PLAN_OPTIONS(DEFAULT, DEFAULT, DEFAULT, FLAG_DEFAULT)};
}

static void check_number(const char *name, double value, double least, double most, kf_error *error)
{
    if (!(value >= least && value <= most))
        kf_error_set(error, "invalid_value", "%s must be from %g to %g, and is %g", name, least, most, value);
}

#define CHECK(name, value, request_least, request_most, least, most) \
    check_number(#name, options->name, least, most, error);
#define UNCHECKED(...)

bool kf_check_plan_options(const kf_plan_options *options, kf_error *error)
{
    KF_PLAN_OPTIONS(CHECK, UNCHECKED, UNCHECKED, UNCHECKED)
    if (options->payload) {
        check_number("the payload's mass", options->payload->mass, 0, DBL_MAX, error);
        for (int i = 0; i < 3; i++)
            check_number("the payload's position", options->payload->position[i], -DBL_MAX, DBL_MAX, error);
    }
    return !error->code;
}
