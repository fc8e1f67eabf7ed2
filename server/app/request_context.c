#include "app/request_context.h"

resource *find_robot_of(request_context *c, const resource *skill)
{
    return find_resource(c->t, NULL, "robot", skill ? resource_text(skill, "robot") : "");
}

resource *find_scene_of(request_context *c, const resource *skill)
{
    const char *name = resource_text(skill, "scene");
    return name ? find_resource(c->t, NULL, "scene", name) : NULL;
}
