#include "certify/contacts.h"

#include "certify/certify.h"
#include "world/allowed_contacts.h"

/* A contact is located to within this much travel of any shape, m. */
static const double RESOLUTION = 1e-4;

typedef struct {
    kf_world world; /* It allows the contacts that are found so far. */
    kf_isa isa;
    const kf_termination *termination;
    kf_contact contact;
    double q[KF_MAX_JOINTS];
} contact_search;

/* Bisects the line from a to b, and passes over the parts that are certified clear. So a thin obstacle is
 * not missed, as it would be by samples. */
static bool find_first(contact_search *s, const double *a, const double *b)
{
    const kf_robot *robot = s->world.robot;
    int dof = robot->kinematics.dof;
    double line[2 * KF_MAX_JOINTS], travel = 0;
    kf_joints_copy(dof, a, line);
    kf_joints_copy(dof, b, line + dof);
    if (kf_should_terminate(s->termination) ||
        kf_certify_clear(&s->world, s->isa, line, 1, KF_BUDGET_OPTIONAL(s->termination)))
        return false;
    for (int j = 0; j < dof; j++)
        travel += robot->geometry.motion_bounds[j] * fabs(b[j] - a[j]);
    if (travel <= RESOLUTION) {
        kf_joints_copy(dof, b, s->q);
        return kf_find_contact(&s->world, b, &s->contact);
    }
    kf_joints_between(dof, a, b, 0.5, line);
    return find_first(s, a, line) || find_first(s, line, b);
}

kf_path_contacts kf_contacts_along(kf_arena *arena, const kf_world *world, kf_isa isa, const double *points,
                                   int count, const kf_termination *termination)
{
    int dof = world->robot->kinematics.dof;
    contact_search s = {.world = *world, .isa = isa, .termination = termination};
    kf_path_contacts found = {0};
    kf_joints_copy(dof, points, s.q);
    /* Point 0 is tested by itself, since a sweep cannot see a shape that is wholly inside another. */
    for (int point = 0;
         point < count && found.count < KF_MAX_PATH_CONTACTS && !kf_should_terminate(termination);) {
        if (point == 0 ? kf_find_contact(&s.world, points, &s.contact)
                       : find_first(&s, KF_ROW(points, point - 1, dof), KF_ROW(points, point, dof))) {
            *KF_APPEND(arena, found) =
                (kf_path_contact){s.contact, kf_max_int(point - 1, 0), KF_COPY(arena, s.q, dof),
                                  kf_contact_position(world, s.q, &s.contact)};
            s.world = kf_world_allowing(arena, &s.world, &s.contact);
        } else {
            point++;
        }
    }
    return found;
}

const kf_path_contact *kf_contact_with(kf_path_contacts contacts, const char *body)
{
    for (int i = 0; i < contacts.count; i++)
        if (strcmp(contacts.items[i].contact.second, body) == 0)
            return &contacts.items[i];
    return NULL;
}
