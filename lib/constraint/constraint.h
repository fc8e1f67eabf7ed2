/* Constraints as users state them, apart from any robot.
 *
 * Every type that restricts a pose is reduced to a standard form. The "tool" is the link's pose times
 * `offset`, seen from `origin`; the two are chosen so that the type's axis is z and its point is zero.
 * types/ has a file for each, which says what the form means. */
#pragma once

#include "base/arena.h"
#include "base/se3.h"
#include "constraint/types/table.h"
#include "keyframe/keyframe.h"

#define KF_ENUMERATOR(type, ...) type,
typedef enum {
    KF_CONSTRAINT_TYPES(KF_ENUMERATOR) KF_ALL_OF,
    KF_ANY_OF,
    KF_CARRY, /* See carry.h. */
    KF_GUIDE, /* A hint to the search, with the fields of a tsr. It restricts nothing, and no set has it. */
    KF_SPEED, /* See speed.h. */
    KF_CONSTRAINT_TYPE_COUNT
} kf_constraint_type;

enum { KF_MAX_CONSTRAINTS = 64, KF_MAX_RANGES = 6 };

/* Bit i stands for item i of a kf_constraints. */
typedef uint64_t kf_constraint_bits;
#define KF_BIT(index) ((kf_constraint_bits)1 << (index))

/* No motion stays on a bound of zero width, so such a bound is widened by this much each way. */
#define KF_DISTANCE_TOLERANCE 1e-4 /* m */
#define KF_ANGLE_TOLERANCE 1e-3    /* rad */

/* A violation up to this is rounding error. It lets a motion begin or end exactly on a bound. */
#define KF_VIOLATION_ROUNDING 1e-9

/* The end of a range that has none. */
#define KF_UNBOUNDED 1e12

typedef struct {
    double low, high;
} kf_range;

/* Magnitudes of a frame's motion. */
typedef struct {
    double linear;       /* Of its origin, m/s. */
    double angular;      /* rad/s */
    double acceleration; /* Of its origin, without gravity, m/s^2. */
} kf_speeds;

typedef struct {
    const char *id;
    const char *source; /* The JSON that it was read from. */
    kf_constraint_type type;
    const char *frame, *relative_to, *joint, *object, *reference; /* NULL where not given. */
    kf_transform offset, origin;
    kf_range ranges[KF_MAX_RANGES]; /* A radius or a largest angle is the range from minus it to it. */
    double length;
    kf_speeds most; /* Of a speed. Infinite where not given. */
    int part_count;
    const char **parts; /* Of all_of and any_of. */
    int may_touch_count;
    const char **may_touch; /* Links. */
} kf_constraint;

struct kf_constraints {
    kf_arena *arena;
    KF_LIST(kf_constraint) list;
    /* Its obstacles are the objects that constraints may name, and it says where those without a parent are.
     * It may be NULL, or have only names and poses (kf_scene_of_frames). kf_constraints_copy leaves it out.
     */
    const kf_scene *scene;
};

kf_constraints *kf_constraints_new(void);

/* Copies all of them, with their strings. Accepts NULL, and gives an empty list. */
kf_constraints *kf_constraints_copy(const kf_constraints *constraints);

/* Frees them with arena, and returns them. Accepts NULL. */
kf_constraints *kf_constraints_owned_by(kf_arena *arena, kf_constraints *constraints);

/* Returns an index, or -1. */
int kf_constraints_find(const kf_constraints *constraints, const char *id);

/* The constraints of `to` that have the ids of those in `bits`, which stand for `from`. */
kf_constraint_bits kf_constraints_translate(const kf_constraints *from, kf_constraint_bits bits,
                                            const kf_constraints *to);

kf_constraint_bits kf_constraints_of_type(const kf_constraints *constraints, kf_constraint_type type);

/* Those that are no part of another. They are what a single motion keeps. */
kf_constraint_bits kf_constraints_outermost(const kf_constraints *constraints);

kf_constraint_bits kf_constraints_with_parts(const kf_constraints *constraints, kf_constraint_bits bits);

/* Those that bound a configuration by themselves: all but carries, guides, speeds, and all_ofs of nothing but
 * speeds. Only these have a margin. */
kf_constraint_bits kf_constraints_on_configuration(const kf_constraints *constraints);

/* Those among `bits` and their parts that hold the tool at a place, and do not leave it a plane or more. */
kf_constraint_bits kf_constraints_on_place(const kf_constraints *constraints, kf_constraint_bits bits);

/* A hash of what the constraints in `bits` say, with their parts, and of where the scene has the objects that
 * they are relative to. */
uint64_t kf_constraints_hash(const kf_constraints *constraints, kf_constraint_bits bits);

/* Writes the ids in `bits` as a list for a message. */
void kf_constraints_name(const kf_constraints *constraints, kf_constraint_bits bits, char *text, size_t size);

/* The joint_ranges on the named joint, among those in `bits` and their parts. */
kf_constraint_bits kf_ranges_on_joint(const kf_constraints *constraints, kf_constraint_bits bits,
                                      const char *joint);

/* The stem, or if a constraint has that id, the stem and a number. It lives in the constraints' arena. */
const char *kf_unused_id(const kf_constraints *constraints, const char *stem);
