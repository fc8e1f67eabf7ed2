#include "routes/skills/recorded_demos.h"

#include "app/reservations.h"
#include "codec/json/json_scan.h"
#include "codec/recording/recording.h"

/* The most bytes of text for each number of a frame, and for the rest of it but its constraints. */
enum { NUMBER_TEXT = 25, FRAME_TEXT = 120 };

/* A buffer that doubles, and the copy of what was written into it. */
enum { TO_WRITE = 3 };

const resource *read_save_request(request_context *c, const char *own_skill, const char *owner,
                                  demo_upload *upload)
{
    kf_field body = request_json(c->x), skill = kf_member(&body, "skill");
    kf_read_object(body, "skill name");
    const char *named = kf_read_optional_text(skill);
    upload->name = kf_read_optional_text(kf_member(&body, "name"));
    c->skill = named ? named : own_skill;
    if (!c->skill)
        kf_expect(skill, kf_arena_format(c->arena, "a skill's name, since %s has none", owner));
    if (c->error->code)
        return NULL;
    return named ? find_named(c, NULL, "skill", skill) : find_skill(c);
}

void warn_of_upload(request_context *c, demo_upload *upload, const char *warning)
{
    upload->warnings = kf_arena_format(c->arena, "%s%s\n", upload->warnings ? upload->warnings : "", warning);
}

void warn_of_other_robot(request_context *c, const resource *skill, const char *robot, demo_upload *upload)
{
    const char *own = resource_text(skill, "robot");
    if (robot && own && strcmp(robot, own) != 0)
        warn_of_upload(
            c, upload,
            kf_arena_format(c->arena, "it was recorded on robot '%s', and the skill's is '%s'", robot, own));
}

const char *recording_text(request_context *c, const kf_recording *recording)
{
    int64_t frame_size = FRAME_TEXT + NUMBER_TEXT * recording->dof;
    /* No transaction stays open through what may be a long wait. */
    if (!end_transaction(c->t) || !reserve_bytes(c, TO_WRITE * frame_size * recording->frame_count))
        return NULL;
    return kf_recording_to_text(c->arena, recording);
}

/* The reader passes over the warnings that an uploaded file has of itself. */
static void keep_own_warnings(request_context *c, demo_upload *upload)
{
    const char *end = upload->bytes + upload->size,
               *list = kf_json_find_member(upload->bytes, end, "warnings");
    const json_t *warnings =
        list
            ? kf_json_owned_by(c->arena, json_loadb(list, (size_t)(end - list), JSON_DISABLE_EOF_CHECK, NULL))
            : NULL;
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            warn_of_upload(c, upload, json_string_value(json_array_get(warnings, i)));
}

bool add_recorded_demo(request_context *c, demo_upload upload, const char *text)
{
    if (c->error->code)
        return false;
    upload.bytes = text;
    upload.size = strlen(text);
    upload.keeps_own_poses = true;
    keep_own_warnings(c, &upload);
    c->are_conditions_met = true;
    add_demo(c, upload);
    return end_transaction(c->t);
}
