#include "routes/skills/quality.h"

#include "app/skill_inputs.h"
#include "learn/spread.h"
#include "teleop/validate_recording.h"

static const double TIME_LIMIT = 120; /* s */

static json_t *fault_to_json(const request_context *c, const kf_recording_validity *r)
{
    if (r->first_fault < 0)
        return NULL;
    const char *detail = r->joint           ? kf_arena_format(c->arena, "joint '%s' is too fast", r->joint)
                         : r->contact.first ? kf_arena_format(c->arena, "'%s' touches '%s'", r->contact.first,
                                                              r->contact.second)
                                            : "the way from the frame before is not clear";
    return KF_OBJECT(KF_PAIR("frame", r->first_fault), KF_PAIR("detail", detail));
}

void get_quality(request_context *c)
{
    skill_inputs s;
    if (!load_skill_inputs(c, find_skill(c), &s))
        return;
    const resource *stored = find_scene_of(c, s.skill);
    kf_world world = kf_world_of(s.robot, stored ? load_scene(c, c->arena, stored) : NULL);
    const kf_aligned_demos *aligned = load_aligned_demos(c, &s);
    const kf_recording *const *recordings = aligned ? load_recordings(c, &s) : NULL;
    if (!end_transaction(c->t) || !recordings) {
        c->error->pointer[0] = '\0';
        return;
    }
    kf_termination termination = {.deadline =
                                      kf_now() + kf_min(TIME_LIMIT, c->services->settings->max_time_limit)};
    const kf_deviation *deviations = kf_demo_deviations(c->arena, aligned);
    json_t *demos = json_array();
    double count = s.demos.count, mean = 0, variance = 0, executable = 0;
    for (int i = 0; i < s.demos.count; i++) {
        kf_arena *scratch = kf_arena_new();
        kf_recording_validity r =
            kf_validate_recording(scratch, &world, s.constraints, recordings[i], &termination);
        mean += deviations[i].distance / count;
        executable += r.first_fault < 0;
        json_array_append_new(demos, KF_OBJECT(KF_PAIR("id", s.demos.items[i].name),
                                               KF_PAIR("warping_distance", deviations[i].distance),
                                               KF_PAIR("outlier", json_boolean(deviations[i].is_outlier)),
                                               KF_PAIR("executable", r.share),
                                               KF_PAIR("fault", fault_to_json(c, &r))));
        kf_arena_free(scratch);
    }
    for (int i = 0; i < s.demos.count; i++)
        variance += pow(deviations[i].distance - mean, 2) / count;
    if (kf_should_terminate(&termination))
        kf_error_set(c->error, "limit_exceeded", "checking the demonstrations takes too long");
    add_etag(c, s.skill->revision);
    reply_with_json(c->x, HTTP_OK,
                    KF_OBJECT(KF_PAIR("warping_distance", mean), KF_PAIR("warping_variance", variance),
                              KF_PAIR("executable", executable / count), KF_PAIR("demos", demos)));
}
