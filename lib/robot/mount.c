#include "robot/mount.h"

static const char *within(kf_arena *arena, const char *part, const char *name)
{
    return name ? kf_arena_format(arena, "%s.%s", part, name) : NULL;
}

static const char *root_of(const kf_description *description)
{
    const char *root = description->links.items[0];
    for (int i = 0; i < description->joints.count; i++) {
        if (strcmp(description->joints.items[i].child, root) == 0) {
            root = description->joints.items[i].parent;
            i = -1;
        }
    }
    return root;
}

void kf_description_mount(kf_arena *arena, kf_description *whole, const kf_description *part,
                          const kf_kinematics *alone, const char *name, kf_transform pose)
{
    *KF_APPEND(arena, whole->joints) =
        (kf_joint_description){.name = name,
                               .parent = KF_COMMON_ROOT,
                               .child = within(arena, name, root_of(part)),
                               .origin = part->base ? kf_compose(pose, *part->base) : pose};
    for (int i = 0; i < part->shapeless.count; i++)
        *KF_APPEND(arena, whole->shapeless) = whole->links.count + part->shapeless.items[i];
    for (int i = 0; i < part->coarse.count; i++)
        *KF_APPEND(arena, whole->coarse) =
            (kf_coarse_link){whole->links.count + part->coarse.items[i].link,
                             whole->links.count + part->coarse.items[i].true_link};
    for (int i = 0; i < part->inertials.count; i++) {
        kf_link_inertial *inertial = KF_APPEND(arena, whole->inertials);
        *inertial = part->inertials.items[i];
        inertial->link += whole->links.count;
    }
    for (int i = 0; i < part->links.count; i++)
        *KF_APPEND(arena, whole->links) = within(arena, name, part->links.items[i]);
    for (int i = 0; i < part->joints.count; i++) {
        kf_joint_description *joint = KF_APPEND(arena, whole->joints);
        *joint = part->joints.items[i];
        const char **names[] = {&joint->name, &joint->parent, &joint->child, &joint->mimics};
        for (int n = 0; n < KF_COUNT(names); n++)
            *names[n] = within(arena, name, *names[n]);
    }
    for (int i = 0; i < part->diagnostics.count; i++) {
        kf_diagnostic *diagnostic = KF_APPEND(arena, whole->diagnostics);
        *diagnostic = part->diagnostics.items[i];
        diagnostic->name = within(arena, name, diagnostic->name);
    }
    for (int j = 0; j < alone->dof; j++)
        *KF_APPEND(arena, whole->planned) = within(arena, name, alone->joints[j].name);
    if (!whole->tip)
        whole->tip = within(arena, name, alone->links[alone->tip].name);
}
