#include "routes/lesson.h"

#include "base/hash.h"
#include "codec/edit.h"
#include "codec/model.h"
#include "codec/recording.h"
#include "learn/learn.h"
#include "routes/demos.h"

bool load_syllabus(call *c, syllabus *s)
{
    *s = (syllabus){.skill = find_skill(c), .settings = kf_learn_defaults()};
    if (!s->skill)
        return false;
    s->robot_resource = find_robot_of(c, s->skill);
    s->robot = load_robot(c, c->arena, s->robot_resource);
    s->constraints = load_constraints(c, s->skill);
    resource_list all = list_resources(c->t, s->skill, "demo", 0, -1);
    for (int i = 0; i < all.count; i++)
        if (!is_of_poses(all.items[i].document))
            *KF_APPEND(c->arena, s->demos) = all.items[i];
    s->edits = list_resources(c->t, s->skill, "edit", 0, -1);
    return kf_read_learn_settings(kf_root(json_object_get(s->skill->document, "settings"), c->error),
                                  &s->settings);
}

/* Changes with the robot, with the demos, and with the annotation mode. */
static const char *key_for(const call *c, const syllabus *s, const char *what)
{
    uint64_t demos = KF_HASH_START;
    for (int i = 0; i < s->demos.count; i++)
        demos = KF_HASH_VALUE(demos, s->demos.items[i].revision);
    return kf_arena_format(c->arena, "%s %lld %llx %d", what, (long long)s->robot_resource->revision,
                           (unsigned long long)demos, s->settings.annotation_mode);
}

kf_recording *read_demo(call *c, const syllabus *s, const resource *demo)
{
    /* In an arena of its own, so that only one demo's text is in memory at a time. */
    transaction t = *c->t;
    t.arena = kf_arena_new();
    size_t size = 0;
    const char *text = load_attachment(&t, demo, "recording", &size);
    kf_error fault = {0};
    kf_recording *recording = kf_recording_decode(is_of_poses(demo->document) ? NULL : &s->robot->kinematics,
                                                  text, size, KF_ANGLES_RADIANS, &KF_CEILINGS, &fault);
    kf_arena_free(t.arena);
    if (recording)
        recording->name = kf_arena_text(recording->arena, demo->name);
    else
        kf_error_set(c->error, "robot_mismatch", "demo %s does not fit robot '%s' as it is now: %s",
                     demo->name, s->robot_resource->name, fault.detail);
    return recording;
}

const kf_recording *const *load_recordings(call *c, const syllabus *s)
{
    const char *key = key_for(c, s, "recordings");
    const kf_recording *const *found = cache_find(c->services->cache, c->arena, key);
    if (found)
        return found;
    kf_arena *memory = kf_arena_new();
    const kf_recording **recordings = KF_NEW(memory, const kf_recording *, s->demos.count);
    for (int i = 0; i < s->demos.count && !c->error->code; i++) {
        recordings[i] = read_demo(c, s, &s->demos.items[i]);
        if (recordings[i])
            kf_arena_adopt(memory, recordings[i]->arena);
    }
    if (!c->error->code)
        return cache_add(c->services->cache, c->arena, key, recordings, memory);
    kf_arena_free(memory);
    return NULL;
}

const kf_study *load_study(call *c, const syllabus *s)
{
    const char *key = key_for(c, s, "study");
    const kf_study *found = cache_find(c->services->cache, c->arena, key);
    if (found && kf_study_holds_for(found, &s->robot->kinematics, s->constraints))
        return found;
    const kf_recording *const *recordings = load_recordings(c, s);
    kf_study *made = recordings ? kf_study_make(&s->robot->kinematics, s->constraints, recordings,
                                                s->demos.count, s->settings.annotation_mode, c->error)
                                : NULL;
    return made ? cache_add(c->services->cache, c->arena, key, made, made->arena) : NULL;
}

const kf_model *learn_syllabus(call *c, kf_arena *holder, const syllabus *s)
{
    kf_edit *edits = KF_NEW(c->arena, kf_edit, s->edits.count);
    for (int i = 0; i < s->edits.count; i++)
        edits[i] = kf_read_edit(c->arena, kf_root(s->edits.items[i].document, c->error));
    if (c->error->code)
        return NULL;
    const char *key = key_for(c, s, "fits");
    kf_lesson lesson = {&s->robot->kinematics,
                        load_study(c, s),
                        s->constraints,
                        edits,
                        s->edits.count,
                        s->settings,
                        cache_find(c->services->cache, c->arena, key)};
    kf_model *model = lesson.study ? kf_learn(&lesson, c->error) : NULL;
    if (model)
        return cache_add(c->services->cache, holder, key, model, model->arena);
    /* What is at fault is stored, and is no field of this request. */
    c->error->pointer[0] = '\0';
    return NULL;
}
