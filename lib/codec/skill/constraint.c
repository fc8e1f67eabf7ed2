/* Constraints in JSON. A type's descriptor says which fields it has; see constraint/types/type.h. */
#include "codec/skill/constraint.h"

#include <stdio.h>
#include <string.h>

#include "base/joints.h"
#include "constraint/descriptor.h"

static const kf_range FREE = {-KF_UNBOUNDED, KF_UNBOUNDED};
static const char *const AXES[KF_MAX_RANGES] = {"x", "y", "z", "roll", "pitch", "yaw"};

/* A bound of more than a turn was surely meant in degrees, and would switch the constraint off. */
static kf_range checked_angle(kf_field field, double angle)
{
    if (angle < 0 || angle > 2 * M_PI + 0.01)
        kf_expect(field, "in radians, from 0 to pi");
    return (kf_range){-angle, angle};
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

static void read_bounds(kf_field bounds, kf_range *ranges)
{
    kf_read_object(bounds, "x y z roll pitch yaw");
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        kf_field range = kf_member(&bounds, AXES[i]);
        ranges[i] = range.json && kf_read_object(range, "min max") ? min_and_max(&range) : FREE;
        if (range.json && i >= 3 && kf_max(fabs(ranges[i].low), fabs(ranges[i].high)) > 4 * M_PI)
            kf_expect(range, "both a 'min' and a 'max', in radians");
    }
}

static kf_argument read_argument(const kf_field *constraint, const kf_parameter *parameter)
{
    kf_field field = kf_member(constraint, parameter->key);
    kf_argument a = {.is_given = field.json || !parameter->is_optional};
    if (!a.is_given)
        return a;
    switch (parameter->kind) {
    case KF_PARAMETER_COORDINATE:
        a.number = kf_read_number(field, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
        break;
    case KF_PARAMETER_POSITION:
        a.vector = kf_read_vector(field);
        break;
    case KF_PARAMETER_DIRECTION:
        a.vector = kf_read_direction(field);
        break;
    case KF_PARAMETER_ORIENTATION:
        a.pose = kf_from_quaternion((kf_vec3){0}, kf_read_quaternion(field));
        break;
    case KF_PARAMETER_POSE:
        a.pose = kf_read_pose(field);
        break;
    case KF_PARAMETER_SIDE:
        a.ranges[0] = kf_read_choice(field, parameter->choices) == 0 ? (kf_range){0, KF_UNBOUNDED}
                                                                     : (kf_range){-KF_UNBOUNDED, 0};
        break;
    case KF_PARAMETER_MAX_DISTANCE:
        a.number = kf_read_number(field, 0, KF_LARGEST_LENGTH);
        a.ranges[0] = (kf_range){-a.number, a.number};
        break;
    case KF_PARAMETER_MAX_ANGLE:
        a.ranges[0] = checked_angle(field, kf_read_number(field, -INFINITY, INFINITY));
        break;
    case KF_PARAMETER_MAX_ANGLES:
        a.vector = kf_read_vector(field);
        a.ranges[0] = checked_angle(field, a.vector.x);
        a.ranges[1] = checked_angle(field, a.vector.y);
        a.ranges[2] = checked_angle(field, a.vector.z);
        break;
    case KF_PARAMETER_MIN_MAX:
        a.ranges[0] = min_and_max(constraint);
        break;
    case KF_PARAMETER_BOUNDS:
        read_bounds(field, a.ranges);
        break;
    case KF_PARAMETER_NAME:
        a.text = kf_read_text(field);
        break;
    }
    return a;
}

static void read_parameters(const kf_field *f, const kf_constraint_descriptor *descriptor, kf_constraint *c)
{
    kf_argument arguments[KF_MAX_PARAMETERS] = {0};
    for (int i = 0; i < KF_MAX_PARAMETERS && descriptor->parameters[i].key; i++)
        arguments[i] = read_argument(f, &descriptor->parameters[i]);
    descriptor->standardize(arguments, c);
}

static void read_guide(const kf_field *f, kf_constraint *c)
{
    read_parameters(f, kf_descriptor_of(KF_TSR), c);
    c->reference = kf_read_optional_text(kf_member(f, "reference"));
    if (c->reference && c->relative_to)
        kf_refuse(kf_member(f, "reference"), "invalid_value",
                  "give a guide a 'relative_to' or a 'reference', not both");
    kf_field bounds = kf_member(f, "bounds");
    for (int i = 0; i < 3; i++)
        if (c->ranges[i].high - c->ranges[i].low > KF_UNBOUNDED / 2)
            kf_expect(kf_member(&bounds, AXES[i]), "both a 'min' and a 'max', since a guide is a box");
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

static void read_speed(const kf_field *f, kf_constraint *c)
{
    kf_speeds *most = &c->most;
    *most = (kf_speeds){INFINITY, INFINITY, INFINITY};
    kf_read_optional_number(kf_member(f, "max_linear"), KF_LEAST_RATE, KF_GREATEST_RATE, &most->linear);
    kf_read_optional_number(kf_member(f, "max_angular"), KF_LEAST_RATE, KF_GREATEST_RATE, &most->angular);
    kf_read_optional_number(kf_member(f, "max_acceleration"), KF_LEAST_RATE, KF_GREATEST_RATE,
                            &most->acceleration);
    if (isinf(most->linear) && isinf(most->angular) && isinf(most->acceleration))
        kf_refuse(*f, "missing_field", "a speed needs 'max_linear', 'max_angular' or 'max_acceleration'");
}

#define ANY "id type description "

/* The types that have no descriptor. */
static const struct {
    const char *keys;
    void (*read)(const kf_field *f, kf_constraint *c);
} OTHER_TYPES[KF_CONSTRAINT_TYPE_COUNT] = {
    [KF_ALL_OF] = {ANY "constraints", read_composite},
    [KF_ANY_OF] = {ANY "constraints", read_composite},
    [KF_CARRY] = {ANY "object frame offset may_touch", read_carry},
    [KF_GUIDE] = {ANY "frame offset relative_to reference origin bounds", read_guide},
    [KF_SPEED] = {ANY "frame offset relative_to max_linear max_angular max_acceleration", read_speed},
};

#define TYPE_NAME(type, name, ...) #name " "
static const char TYPE_NAMES[] = KF_CONSTRAINT_TYPES(TYPE_NAME) "all_of any_of carry guide speed";

static bool has_only_keys_of(kf_field field, kf_constraint_type type)
{
    const kf_constraint_descriptor *descriptor = kf_descriptor_of(type);
    if (!descriptor)
        return kf_read_object(field, OTHER_TYPES[type].keys);
    char keys[256];
    int size = snprintf(keys, sizeof keys, ANY "%s",
                        descriptor->unit == KF_UNIT_OF_JOINT ? "" : "frame offset relative_to ");
    for (int i = 0; i < KF_MAX_PARAMETERS && descriptor->parameters[i].key; i++)
        size += snprintf(keys + size, sizeof keys - (size_t)size, "%s%s", i ? " " : "",
                         descriptor->parameters[i].key);
    return kf_read_object(field, keys);
}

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
    if (!has_only_keys_of(field, c.type))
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
    if (kf_descriptor_of(c.type))
        read_parameters(&field, kf_descriptor_of(c.type), &c);
    else
        OTHER_TYPES[c.type].read(&field, &c);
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

kf_constraint_bits kf_read_constraint_ids(kf_field ids, const kf_constraints *constraints)
{
    kf_constraint_bits bits = 0;
    EACH_ITEM(id, &ids) {
        int index = kf_constraints_find(constraints, kf_read_id(id));
        if (index < 0)
            kf_expect(id, "the id of one of the constraints");
        else
            bits |= KF_BIT(index);
    }
    return bits;
}
