#include "codec/robot/coarse_links.h"

#include "base/error.h"
#include "codec/text/text.h"
#include "robot/link_tree.h"

typedef struct {
    bool has_shape, has_mesh, has_child, is_immaterial, is_disabled_by_default;
} link_facts;

static bool is_named_as_coarse(const char *name, const char *parent)
{
    size_t length = strlen(parent);
    return strncmp(name, parent, length) == 0 && kf_is_among(name + length, "_sc _self_collision");
}

static const link_facts *gather_facts(kf_arena *arena, const kf_urdf *urdf, const kf_collision_rules *rules,
                                      const kf_link_tree *tree)
{
    link_facts *facts = KF_NEW(arena, link_facts, urdf->description.links.count);
    for (int i = 0; i < urdf->shapes.count; i++) {
        facts[urdf->shapes.items[i].link].has_shape = true;
        facts[urdf->shapes.items[i].link].has_mesh |= urdf->shapes.items[i].shape.mesh != NULL;
    }
    for (int i = 1; i < urdf->description.links.count; i++)
        facts[tree->parent[tree->order[i]]].has_child = true;
    for (int i = 0; i < urdf->immaterial.count; i++)
        facts[urdf->immaterial.items[i]].is_immaterial = true;
    for (int i = 0; i < rules->disabled_by_default.count; i++)
        facts[rules->disabled_by_default.items[i]].is_disabled_by_default = true;
    return facts;
}

void kf_find_coarse_links(kf_arena *arena, kf_urdf *urdf, const kf_collision_rules *rules)
{
    kf_description *description = &urdf->description;
    kf_link_tree tree;
    if (!kf_link_tree_build(arena, description, &tree, &(kf_error){0}))
        return;
    const link_facts *facts = gather_facts(arena, urdf, rules, &tree);
    const char **names = description->links.items;
    for (int link = 0; link < description->links.count; link++) {
        const link_facts *own = &facts[link];
        int parent = tree.parent[link];
        if (!own->has_shape)
            continue;
        if (own->is_immaterial && !own->has_mesh && !own->has_child && parent >= 0 &&
            facts[parent].has_shape && !facts[parent].is_disabled_by_default &&
            description->joints.items[tree.joint[link]].type == KF_JOINT_FIXED &&
            is_named_as_coarse(names[link], names[parent])) {
            *KF_APPEND(arena, description->coarse) = (kf_coarse_link){link, parent};
            kf_add_diagnostic(arena, &description->diagnostics, KF_FOUND_COARSE_LINK, names[link], NULL);
        } else if (own->is_disabled_by_default) {
            kf_add_diagnostic(arena, &description->diagnostics, KF_FOUND_UNCHECKED_LINK, names[link], NULL);
        }
    }
}

/* The diagonal of the box round a link's shapes, m. */
static double size_of_link(const kf_urdf *urdf, int link)
{
    kf_vec3 points[KF_OUTLINE_POINTS];
    kf_vec3 low = {INFINITY, INFINITY, INFINITY}, high = {-INFINITY, -INFINITY, -INFINITY};
    for (int i = 0; i < urdf->shapes.count; i++) {
        if (urdf->shapes.items[i].link != link)
            continue;
        kf_shape_outline(&urdf->shapes.items[i].shape, points);
        for (const kf_vec3 *p = points; p < points + KF_OUTLINE_POINTS; p++) {
            low = (kf_vec3){fmin(low.x, p->x), fmin(low.y, p->y), fmin(low.z, p->z)};
            high = (kf_vec3){fmax(high.x, p->x), fmax(high.y, p->y), fmax(high.z, p->z)};
        }
    }
    return kf_distance(low, high);
}

void kf_warn_of_oversized_coarse_links(const kf_urdf *urdf, kf_robot *robot)
{
    enum { GREATEST_RATIO = 3 };
    const kf_description *description = &urdf->description;
    char list[300] = "";
    for (int i = 0; i < description->coarse.count; i++) {
        kf_coarse_link coarse = description->coarse.items[i];
        if (size_of_link(urdf, coarse.link) > GREATEST_RATIO * size_of_link(urdf, coarse.true_link))
            kf_list_name(list, sizeof list, description->links.items[coarse.link]);
    }
    if (*list)
        *KF_APPEND(robot->arena, robot->kinematics.warnings) = (kf_robot_warning){
            .text =
                kf_arena_format(robot->arena,
                                "these coarse links can pass through obstacles, and their parents' shapes "
                                "are too small to stand for them: %s; if they are true shapes, rename them",
                                list),
            .repeats_in_plans = true};
}
