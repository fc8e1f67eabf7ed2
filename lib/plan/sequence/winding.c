#include "plan/sequence/winding.h"

#include "constraint/evaluate.h"

enum { MOST_TURNS_TRIED = 16 };

static const double TURN = 2 * M_PI;

/* Whether the shift leaves each keyframe inside all that it was inside. */
static bool allows_shift(const kf_kinematics *kinematics, const kf_constraints *constraints,
                         const kf_model *model, const double *shift)
{
    kf_arena *scratch = kf_arena_new();
    bool allows = true;
    for (int i = 0; i < model->keyframes.count && allows; i++) {
        const kf_keyframe *keyframe = &model->keyframes.items[i];
        kf_constraint_set set;
        double q[KF_MAX_JOINTS];
        for (int j = 0; j < model->dof; j++)
            q[j] = keyframe->positions[j] + shift[j];
        allows = kf_constraint_set_compile_in(scratch, kinematics, constraints, keyframe->constraints,
                                              keyframe->state, KF_ISA_EXACT, &set, &(kf_error){0}) &&
                 !(kf_violated(&set, q) & ~kf_violated(&set, keyframe->positions));
    }
    kf_arena_free(scratch);
    return allows;
}

static kf_density shifted(kf_arena *arena, kf_density density, const double *shift)
{
    density.points = KF_COPY(arena, density.points, density.count * density.dof);
    for (int i = 0; i < density.count * density.dof; i++)
        density.points[i] += shift[i % density.dof];
    return density;
}

static const kf_model *shifted_model(kf_arena *arena, const kf_model *model, const double *shift)
{
    kf_model *copy = kf_branch_copy(arena, model);
    for (int i = 0; i < copy->keyframes.count; i++) {
        kf_keyframe *keyframe = &copy->keyframes.items[i];
        keyframe->density = shifted(arena, keyframe->density, shift);
        for (int j = 0; j < model->dof; j++)
            keyframe->positions[j] += shift[j];
    }
    for (int i = 0; i < copy->stages.count; i++)
        copy->stages.items[i].density = shifted(arena, copy->stages.items[i].density, shift);
    copy->path.positions = KF_COPY(arena, model->path.positions, model->path.count * model->dof);
    kf_demo_path_shift(&copy->path, shift);
    return copy;
}

const kf_model *kf_model_turned_towards(kf_arena *arena, const kf_kinematics *kinematics,
                                        const bool *is_bounded, const kf_constraints *constraints,
                                        const kf_model *model, const double *start)
{
    double shift[KF_MAX_JOINTS] = {0};
    bool is_shifted = false;
    for (int j = 0; j < model->dof; j++) {
        double wanted =
            is_bounded[j]
                ? round((start[j] - model->keyframes.items[kf_first_keyframe(model)].positions[j]) / TURN)
                : 0;
        /* From the start's turn back towards the model's own. */
        for (int back = 0; back < kf_min(fabs(wanted), MOST_TURNS_TRIED) && shift[j] == 0; back++) {
            shift[j] = TURN * (wanted - copysign(back, wanted));
            if (!allows_shift(kinematics, constraints, model, shift))
                shift[j] = 0;
        }
        is_shifted |= shift[j] != 0;
    }
    return is_shifted ? shifted_model(arena, model, shift) : model;
}

kf_equivalents kf_goal_turns(kf_arena *arena, const kf_constraint_set *set, const bool *is_bounded,
                             const double *goal, const double *near)
{
    int dof = set->kinematics->dof;
    double half[KF_MAX_JOINTS];
    bool has_any = false;
    for (int j = 0; j < dof; j++) {
        half[j] = is_bounded[j] ? 2 * TURN : 0;
        has_any |= is_bounded[j];
    }
    kf_equivalents turns = {0};
    if (has_any)
        turns = kf_equivalents_of(arena, set, goal, near, half);
    if (turns.count == 0) {
        turns = (kf_equivalents){1, KF_COPY(arena, goal, dof), true};
        if (has_any && !kf_is_inside(set, goal))
            kf_turn_near(dof, is_bounded, near, turns.rows);
    }
    return turns;
}
