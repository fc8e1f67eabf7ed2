#include "robot/description.h"

#include <string.h>

static int find_name(const kf_names *names, const char *name)
{
    for (int i = 0; i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return i;
    return -1;
}

bool kf_has_name(const kf_names *names, const char *name)
{
    return find_name(names, name) >= 0;
}

int kf_description_link(const kf_description *description, const char *name)
{
    return find_name(&description->links, name);
}

int kf_description_joint(const kf_description *description, const char *name)
{
    for (int i = 0; i < description->joints.count; i++)
        if (strcmp(description->joints.items[i].name, name) == 0)
            return i;
    return -1;
}
