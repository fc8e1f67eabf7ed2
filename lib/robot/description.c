#include "robot/description.h"

#include <string.h>

int kf_description_link(const kf_description *description, const char *name)
{
    for (int i = 0; i < description->links.count; i++)
        if (strcmp(description->links.items[i], name) == 0)
            return i;
    return -1;
}

int kf_description_joint(const kf_description *description, const char *name)
{
    for (int i = 0; i < description->joints.count; i++)
        if (strcmp(description->joints.items[i].name, name) == 0)
            return i;
    return -1;
}
