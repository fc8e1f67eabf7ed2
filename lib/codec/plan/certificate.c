#include "codec/plan/certificate.h"

#include "base/error.h"
#include "codec/robot/joint_state.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/constraint.h"
#include "codec/text/base64.h"
#include "verify/worlds.h"

enum { FORMAT = 1, LONGEST_VERTEX = 12 /* bytes */ };

json_t *kf_barrier_to_json(const kf_barrier *barrier, const kf_constraints *constraints)
{
    return KF_OBJECT(KF_PAIR("obstacles", kf_json_texts(barrier->obstacles.items, barrier->obstacles.count)),
                     KF_PAIR("constraints", kf_constraint_ids_to_json(constraints, barrier->constraints)),
                     KF_PAIR("links", kf_json_texts(barrier->links.items, barrier->links.count)),
                     KF_PAIR("joint_limits", kf_json_texts(barrier->limits.items, barrier->limits.count)),
                     KF_PAIR("encloses", barrier->encloses_goal ? "goal" : "start"),
                     KF_PAIR("cells", barrier->cells), KF_PAIR("boxes", barrier->boxes));
}

/* For each vertex: how many keys were skipped before it, in LEB128, and then its value, low byte first. */
static json_t *vertices_to_json(const kf_lattice *lattice)
{
    kf_arena *scratch = kf_arena_new();
    uint8_t *bytes = kf_arena_alloc(scratch, (size_t)lattice->vertices.count, LONGEST_VERTEX), *out = bytes;
    uint64_t next = 0;
    for (const kf_vertex *v = lattice->vertices.items; v < lattice->vertices.items + lattice->vertices.count;
         v++) {
        uint64_t skipped = v->key - next;
        for (; skipped > 127; skipped >>= 7)
            *out++ = (uint8_t)(skipped | 128);
        *out++ = (uint8_t)skipped;
        *out++ = (uint8_t)v->value;
        *out++ = (uint8_t)((uint16_t)v->value >> 8);
        next = v->key + 1;
    }
    json_t *text = json_string(kf_base64_encode(scratch, bytes, (size_t)(out - bytes)));
    kf_arena_free(scratch);
    return text;
}

static bool read_vertices(kf_field field, kf_lattice *lattice)
{
    size_t size = 0;
    const uint8_t *in = (const uint8_t *)kf_base64_decode(lattice->arena, kf_read_text(field), &size);
    if (!in)
        return kf_expect(field, "base64");
    uint64_t next = 0, key_count = kf_lattice_key_count(lattice);
    for (const uint8_t *end = in + size; in < end; in += 2) {
        uint64_t skipped = 0;
        bool goes_on = true;
        for (int shift = 0; goes_on && in < end && shift < 63; shift += 7, in++) {
            skipped |= (uint64_t)(*in & 127) << shift;
            goes_on = *in > 127;
        }
        if (goes_on || end - in < 2 || skipped >= key_count - next ||
            lattice->vertices.count == KF_MAX_VERTICES)
            return kf_refuse(field, "invalid_value",
                             "the vertices are cut short, too many, or outside the cells");
        int index = kf_lattice_add(lattice, next + skipped);
        lattice->vertices.items[index].value = (int16_t)(in[0] | in[1] << 8);
        next += skipped + 1;
    }
    return true;
}

static json_t *end_to_json(const kf_plan *plan, int end)
{
    return KF_OBJECT(KF_PAIR("names", kf_json_texts(plan->joint_names, plan->dof)),
                     KF_PAIR("positions", kf_json_numbers(plan->proof->ends[end], plan->dof)));
}

json_t *kf_certificate_to_json(const kf_plan *plan, json_t *robot, json_t *scene)
{
    const kf_proof *proof = plan->proof;
    json_t *cells = json_array();
    for (int j = 0; j < plan->dof; j++)
        json_array_append_new(cells, json_integer(proof->lattice.axes[j].cells));
    json_t *certificate =
        KF_OBJECT(KF_PAIR("format", FORMAT), KF_PAIR("start", end_to_json(plan, 0)),
                  KF_PAIR("goal", end_to_json(plan, 1)),
                  KF_PAIR("kept", kf_constraint_ids_to_json(plan->constraints, proof->kept)),
                  KF_PAIR("constraints", kf_constraints_to_json(plan->constraints)), KF_PAIR("scene", scene),
                  KF_PAIR("robot", robot), KF_PAIR("cells", cells),
                  KF_PAIR("vertices", vertices_to_json(&proof->lattice)));
    if (proof->has_soft_limits)
        json_object_set_new(certificate, "soft_limits", json_true());
    return certificate;
}

static const double *read_end(kf_arena *arena, kf_field field, const kf_kinematics *kinematics)
{
    double *q = KF_NEW(arena, double, kinematics->dof);
    kf_read_joint_state(field, kinematics, q);
    for (int j = 0; j < kinematics->dof; j++)
        if (q[j] < kinematics->joints[j].lower || q[j] > kinematics->joints[j].upper)
            kf_refuse(field, "invalid_value", "joint '%s' is outside its limits", kinematics->joints[j].name);
    return q;
}

static kf_constraint_bits read_kept(kf_field kept, const kf_constraints *constraints)
{
    kf_constraint_bits bits = 0;
    EACH_ITEM(id, &kept) {
        int index = kf_constraints_find(constraints, kf_read_id(id));
        if (index < 0)
            kf_refuse(id, "unknown_constraint", "the certificate does not define this constraint");
        else
            bits |= KF_BIT(index);
    }
    return bits;
}

/* The worlds' arena takes over what is read. */
static bool read_worlds(const kf_field *certificate, const kf_limits *limits, kf_worlds *worlds)
{
    kf_field robot_body = kf_member(certificate, "robot"), scene_body = kf_member(certificate, "scene");
    kf_robot *robot = kf_robot_from_json(robot_body, limits);
    if (!robot)
        return false;
    kf_arena_adopt(worlds->arena, robot->arena);
    kf_scene *scene = scene_body.json ? kf_scene_from_json(scene_body, limits) : NULL;
    if (scene)
        kf_arena_adopt(worlds->arena, scene->arena);
    worlds->bare = kf_world_of(robot, scene);
    kf_constraints *constraints = kf_constraints_from_json(kf_member(certificate, "constraints"));
    if (constraints)
        constraints->scene = scene;
    worlds->constraints = kf_constraints_owned_by(worlds->arena, constraints);
    if (robot->kinematics.dof > KF_MAX_PROOF_JOINTS)
        kf_refuse(robot_body, "limit_exceeded", "a proof is for at most %d joints", KF_MAX_PROOF_JOINTS);
    return !certificate->error->code;
}

static bool read_claim(const kf_field *certificate, kf_worlds *worlds, kf_claim *claim)
{
    kf_arena *arena = worlds->arena;
    kf_error *error = certificate->error;
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    kf_constraint_bits kept = read_kept(kf_member(certificate, "kept"), worlds->constraints);
    kf_constraint_set *set = KF_NEW(arena, kf_constraint_set, 1);
    *claim = (kf_claim){.set = set};
    claim->ends[0] = read_end(arena, kf_member(certificate, "start"), kinematics);
    claim->ends[1] = read_end(arena, kf_member(certificate, "goal"), kinematics);
    kf_field soft_limits = kf_member(certificate, "soft_limits");
    if (soft_limits.json && kf_read_flag(soft_limits)) {
        worlds->bare.robot = kf_within_soft_limits(arena, worlds->bare.robot, claim->ends[0], claim->ends[1]);
        kinematics = &worlds->bare.robot->kinematics;
    }
    if (error->code)
        return false;
    kf_world world;
    if (!kf_constraint_set_compile(arena, kinematics, worlds->constraints, kept, KF_ISA_EXACT, set, error) ||
        !kf_scene_has_objects(worlds->bare.scene, worlds->constraints, kept, error) ||
        !kf_world_in(worlds, set->state, KF_UNKNOWN_GRIPPER, &world, error))
        return kf_error_at_field(kf_member(certificate, "constraints"));
    claim->inscribed = kf_inscribed_world_of(arena, &world);
    return true;
}

bool kf_read_lattice(const kf_field *certificate, kf_lattice *lattice)
{
    kf_field cells = kf_member(certificate, "cells");
    if (kf_read_array(cells) != lattice->dof)
        return kf_expect(cells, "a count for each joint");
    EACH_ITEM(count, &cells)
        lattice->axes[count.index].cells =
            (int)kf_read_integer(count, 1, kf_lattice_most_cells(lattice->dof));
    return !certificate->error->code && read_vertices(kf_member(certificate, "vertices"), lattice);
}

static json_t *check(kf_arena *arena, const kf_field *certificate, const kf_limits *limits,
                     kf_parallel_options parallel)
{
    kf_field format = kf_member(certificate, "format");
    if (!json_is_object(certificate->json))
        kf_expect(*certificate, "a certificate");
    else if (kf_read_integer(format, 1, INT32_MAX) > FORMAT)
        kf_refuse(format, "unsupported", "this certificate was made by a newer keyframed");
    kf_worlds worlds = {.arena = arena};
    kf_claim claim;
    if (certificate->error->code ||
        !kf_read_object(*certificate,
                        "format start goal kept constraints scene robot soft_limits cells vertices") ||
        !read_worlds(certificate, limits, &worlds) || !read_claim(certificate, &worlds, &claim))
        return NULL;
    kf_lattice lattice = kf_lattice_for(arena, &claim);
    if (!kf_read_lattice(certificate, &lattice) || certificate->error->code)
        return NULL;
    kf_finding finding = kf_check_barrier(arena, &claim, &lattice, parallel, 0);
    if (finding.flaw)
        kf_error_set(certificate->error, "not_proved", "%s", finding.flaw);
    return finding.flaw ? NULL : kf_barrier_to_json(&finding.barrier, worlds.constraints);
}

json_t *kf_check_certificate(kf_field certificate, const kf_limits *limits, kf_parallel_options parallel)
{
    kf_arena *arena = kf_arena_new();
    json_t *barrier = check(arena, &certificate, limits, parallel);
    kf_arena_free(arena);
    return barrier;
}
