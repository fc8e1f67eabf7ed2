/* Each type's fields, and how they map to its standard form in constraint/types/. */
#include "codec/skill/constraint.h"

#include <stdio.h>
#include <string.h>

#include "base/joints.h"

static const kf_range FREE = {-KF_UNBOUNDED, KF_UNBOUNDED};
static const char *const AXES[KF_MAX_RANGES] = {"x", "y", "z", "roll", "pitch", "yaw"};

static kf_vec3 vector(const kf_field *f, const char *key)
{
    return kf_read_vector(kf_member(f, key));
}

static kf_vec3 direction(const kf_field *f, const char *key)
{
    return kf_read_direction(kf_member(f, key));
}

static kf_range within_distance(const kf_field *f, const char *key)
{
    double bound = kf_read_number(kf_member(f, key), 0, KF_LARGEST_LENGTH);
    return (kf_range){-bound, bound};
}

/* A bound of more than a turn was surely meant in degrees, and would switch the constraint off. */
static kf_range checked_angle(kf_field field, double angle)
{
    if (angle < 0 || angle > 2 * M_PI + 0.01)
        kf_expect(field, "in radians, from 0 to pi");
    return (kf_range){-angle, angle};
}

static kf_range within_angle(const kf_field *f)
{
    kf_field field = kf_member(f, "max_angle");
    return checked_angle(field, kf_read_number(field, -INFINITY, INFINITY));
}

static kf_range on_side(const kf_field *f, const char *sides)
{
    return kf_read_choice(kf_member(f, "direction"), sides) == 0 ? (kf_range){0, KF_UNBOUNDED}
                                                                 : (kf_range){-KF_UNBOUNDED, 0};
}

static kf_range min_and_max(const kf_field *f)
{
    kf_range range = FREE;
    kf_field low = kf_member(f, "min"), high = kf_member(f, "max");
    if (!low.json && !high.json)
        kf_refuse(*f, "missing_field", "a range needs 'min', 'max' or both");
    kf_read_optional_number(low, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH, &range.low);
    kf_read_optional_number(high, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH, &range.high);
    if (range.low > range.high)
        kf_expect(high, "at least 'min'");
    return range;
}

static void point_tool_along_axis(const kf_field *f, kf_constraint *c)
{
    c->offset = kf_compose(c->offset, kf_frame_along((kf_vec3){0}, direction(f, "axis")));
}

static void read_height(const kf_field *f, kf_constraint *c)
{
    c->ranges[0] = on_side(f, "above below");
    c->origin.p.z = kf_read_number(kf_member(f, "height"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
}

static void read_over_under(const kf_field *f, kf_constraint *c)
{
    c->ranges[1] = on_side(f, "over under");
    c->origin.p = vector(f, "position");
    c->ranges[0] = within_distance(f, "radius");
}

static void read_upright(const kf_field *f, kf_constraint *c)
{
    point_tool_along_axis(f, c);
    if (kf_member(f, "up").json)
        c->origin = kf_frame_along((kf_vec3){0}, direction(f, "up"));
    c->ranges[0] = within_angle(f);
}

static void read_orientation(const kf_field *f, kf_constraint *c)
{
    c->origin = kf_from_quaternion((kf_vec3){0}, kf_read_quaternion(kf_member(f, "orientation")));
    kf_vec3 bounds = vector(f, "max_angles");
    const double angles[] = {bounds.x, bounds.y, bounds.z};
    for (int i = 0; i < 3; i++)
        c->ranges[i] = checked_angle(kf_member(f, "max_angles"), angles[i]);
}

static void place_origin(const kf_field *f, const char *axis, kf_constraint *c)
{
    kf_vec3 position = vector(f, "position");
    c->origin = kf_frame_along(position, direction(f, axis));
}

static void read_plane(const kf_field *f, kf_constraint *c)
{
    place_origin(f, "normal", c);
    c->ranges[0] = within_distance(f, "max_distance");
}

static void read_line(const kf_field *f, kf_constraint *c)
{
    kf_vec3 start = vector(f, "start"), along = kf_sub(vector(f, "end"), start);
    c->length = kf_norm(along);
    c->origin = c->length > 0 ? kf_frame_along(start, kf_unit(along)) : kf_translation(start);
    c->ranges[0] = within_distance(f, "max_distance");
}

static void read_look_at(const kf_field *f, kf_constraint *c)
{
    point_tool_along_axis(f, c);
    c->origin.p = vector(f, "position");
    c->ranges[0] = within_angle(f);
}

static void read_in_view(const kf_field *f, kf_constraint *c)
{
    place_origin(f, "axis", c);
    c->ranges[0] = within_angle(f);
}

static void read_tsr(const kf_field *f, kf_constraint *c)
{
    c->origin = kf_read_pose(kf_member(f, "origin"));
    kf_field bounds = kf_member(f, "bounds");
    kf_read_object(bounds, "x y z roll pitch yaw");
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        kf_field range = kf_member(&bounds, AXES[i]);
        if (!range.json || !kf_read_object(range, "min max"))
            continue;
        c->ranges[i] = min_and_max(&range);
        if (i >= 3 && kf_max(fabs(c->ranges[i].low), fabs(c->ranges[i].high)) > 4 * M_PI)
            kf_expect(range, "both a 'min' and a 'max', in radians");
    }
}

static void read_guide(const kf_field *f, kf_constraint *c)
{
    read_tsr(f, c);
    c->reference = kf_read_optional_text(kf_member(f, "reference"));
    kf_field bounds = kf_member(f, "bounds");
    for (int i = 0; i < 3; i++)
        if (c->ranges[i].high - c->ranges[i].low > KF_UNBOUNDED / 2)
            kf_expect(kf_member(&bounds, AXES[i]), "both a 'min' and a 'max', since a guide is a box");
}

static void read_joint_range(const kf_field *f, kf_constraint *c)
{
    c->joint = kf_read_text(kf_member(f, "joint"));
    c->ranges[0] = min_and_max(f);
}

static const char **read_names(kf_field list, kf_arena *arena, int *count)
{
    *count = list.json ? kf_read_array(list) : 0;
    const char **names = KF_NEW(arena, const char *, *count);
    EACH_ITEM(name, &list)
        names[name.index] = kf_arena_text(arena, kf_read_id(name));
    return names;
}

static void read_composite(const kf_field *f, kf_constraint *c)
{
    if (c->part_count == 0)
        kf_expect(kf_member(f, "constraints"), "a list of at least one constraint's id");
}

static void read_carry(const kf_field *f, kf_constraint *c)
{
    c->object = kf_read_id(kf_member(f, "object"));
}

#define ANY "id type description "
#define POSE ANY "frame offset relative_to "
static const struct {
    const char *keys;
    void (*read)(const kf_field *f, kf_constraint *c);
} TYPES[KF_CONSTRAINT_TYPE_COUNT] = {
    [KF_HEIGHT] = {POSE "direction height", read_height},
    [KF_OVER_UNDER] = {POSE "direction position radius", read_over_under},
    [KF_UPRIGHT] = {POSE "axis up max_angle", read_upright},
    [KF_ORIENTATION] = {POSE "orientation max_angles", read_orientation},
    [KF_PLANE] = {POSE "position normal max_distance", read_plane},
    [KF_LINE] = {POSE "start end max_distance", read_line},
    [KF_LOOK_AT] = {POSE "axis position max_angle", read_look_at},
    [KF_IN_VIEW] = {POSE "position axis max_angle", read_in_view},
    [KF_TSR] = {POSE "origin bounds", read_tsr},
    [KF_JOINT_RANGE] = {ANY "joint min max", read_joint_range},
    [KF_ALL_OF] = {ANY "constraints", read_composite},
    [KF_ANY_OF] = {ANY "constraints", read_composite},
    [KF_CARRY] = {ANY "object frame offset may_touch", read_carry},
    [KF_GUIDE] = {ANY "frame offset reference origin bounds", read_guide},
};

#define TYPE_NAME(type, name) #name " "
static const char TYPE_NAMES[] = KF_CONSTRAINT_TYPES(TYPE_NAME) "all_of any_of carry guide";

static const char *keep(kf_arena *arena, const char *text)
{
    return text ? kf_arena_text(arena, text) : NULL;
}

bool kf_read_constraint(kf_field field, const char *id, kf_constraints *constraints)
{
    if (!json_is_object(field.json))
        return kf_expect(field, "an object");
    kf_arena *arena = constraints->arena;
    kf_constraint c = {.type = (kf_constraint_type)kf_read_choice(kf_member(&field, "type"), TYPE_NAMES),
                       .origin = KF_IDENTITY,
                       .ranges = {FREE, FREE, FREE, FREE, FREE, FREE}};
    if (!kf_read_object(field, TYPES[c.type].keys))
        return false;
    if (id && !kf_member(&field, "id").json)
        json_object_set_new(field.json, "id", kf_json_text(id));
    c.id = keep(arena, kf_read_id(kf_member(&field, "id")));
    kf_read_optional_text(kf_member(&field, "description"));
    c.frame = keep(arena, kf_read_optional_text(kf_member(&field, "frame")));
    c.relative_to = keep(arena, kf_read_optional_text(kf_member(&field, "relative_to")));
    c.offset = kf_read_pose(kf_member(&field, "offset"));
    c.parts = read_names(kf_member(&field, "constraints"), arena, &c.part_count);
    c.may_touch = read_names(kf_member(&field, "may_touch"), arena, &c.may_touch_count);
    TYPES[c.type].read(&field, &c);
    int index = kf_constraints_find(constraints, c.id);
    if (index < 0 && constraints->list.count == KF_MAX_CONSTRAINTS)
        kf_refuse(field, "limit_exceeded", "there can be at most %d constraints", KF_MAX_CONSTRAINTS);
    if (field.error->code)
        return false;
    c.joint = keep(arena, c.joint);
    c.object = keep(arena, c.object);
    c.reference = keep(arena, c.reference);
    c.source = kf_json_dump(arena, field.json);
    *(index < 0 ? KF_APPEND(arena, constraints->list) : &constraints->list.items[index]) = c;
    return true;
}

kf_constraints *kf_constraints_from_json(kf_field array)
{
    kf_constraints *constraints = kf_constraints_new();
    EACH_ITEM(item, &array) {
        char place[16];
        snprintf(place, sizeof place, "%d", item.index + 1);
        if (kf_read_constraint(item, place, constraints) && constraints->list.count == item.index)
            kf_refuse(kf_member(&item, "id"), "invalid_value", "two constraints have the id '%s'",
                      kf_read_id(kf_member(&item, "id")));
    }
    if (!array.error->code)
        return constraints;
    kf_constraints_free(constraints);
    return NULL;
}

json_t *kf_bounds_to_json(const kf_range *ranges)
{
    json_t *bounds = json_object();
    for (int i = 0; i < KF_MAX_RANGES; i++)
        if (ranges[i].high < KF_UNBOUNDED)
            json_object_set_new(bounds, AXES[i],
                                KF_OBJECT(KF_PAIR("min", ranges[i].low), KF_PAIR("max", ranges[i].high)));
    return bounds;
}

json_t *kf_constraints_to_json(const kf_constraints *constraints)
{
    json_t *array = json_array();
    for (int i = 0; i < constraints->list.count; i++)
        json_array_append_new(array, json_loads(constraints->list.items[i].source, 0, NULL));
    return array;
}

json_t *kf_constraint_ids_to_json(const kf_constraints *constraints, kf_constraint_bits bits)
{
    json_t *ids = json_array();
    for (int i = 0; i < constraints->list.count; i++)
        if (bits & KF_BIT(i))
            json_array_append_new(ids, json_string(constraints->list.items[i].id));
    return ids;
}
