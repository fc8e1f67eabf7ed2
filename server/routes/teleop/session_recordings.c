#include "routes/teleop/session_recordings.h"

#include "codec/recording/recording.h"
#include "routes/skills/demos.h"
#include "routes/teleop/teleop.h"

enum { START, STOP };

static void control(request_context *c, teleop_session *p)
{
    kf_field body = request_json(c->x);
    kf_read_object(body, "action");
    int action = kf_read_choice(kf_member(&body, "action"), "start stop");
    if (action == START && !p->recording.is_running && p->recording.times.count > 0)
        kf_error_set(c->error, "already_exists", "the stream has a recording; save it or discard it first");
    if (c->error->code)
        return;
    p->recording.is_running = action == START;
    p->revision++;
    reply_with_session(c, p, HTTP_OK);
}

void post_session_recording(request_context *c)
{
    with_session(c, control);
}

static const char *text_of(request_context *c, const teleop_session *p)
{
    if (p->recording.times.count == 0) {
        kf_error_set(c->error, "no_recording",
                     "the stream has recorded nothing; start a recording, and send targets");
        return NULL;
    }
    const kf_kinematics *kinematics = p->tracker.kinematics;
    kf_recording recording =
        copy_recording(c->arena, &p->recording, kinematics->dof, kf_joint_names(c->arena, kinematics));
    return kf_recording_to_text(c->arena, &recording);
}

static void replay(request_context *c, teleop_session *p)
{
    add_etag(c, p->revision);
    reply_with_json_text(c->x, HTTP_OK, text_of(c, p));
}

void get_session_recording(request_context *c)
{
    with_session(c, replay);
}

static void discard(request_context *c, teleop_session *p)
{
    discard_recording(&p->recording);
    p->revision++;
    reply_with_session(c, p, HTTP_OK);
}

void delete_session_recording(request_context *c)
{
    with_session(c, discard);
}

/* It goes the way of an upload, so it meets the same checks. Until that has been stored, the stream keeps it.
 */
static void save(request_context *c, teleop_session *p)
{
    kf_field body = request_json(c->x);
    kf_read_object(body, "skill name");
    const char *named = kf_read_optional_text(kf_member(&body, "skill")),
               *name = kf_read_optional_text(kf_member(&body, "name"));
    c->skill = named ? named : session_setting(p, "skill");
    if (named)
        find_named(c, NULL, "skill", kf_member(&body, "skill"));
    if (!c->skill)
        kf_expect(kf_member(&body, "skill"), "a skill's name, since the stream has none");
    const char *text = c->error->code ? NULL : text_of(c, p);
    c->are_conditions_met = true;
    if (text)
        add_demo(c, (demo_upload){.name = name,
                                  .bytes = text,
                                  .size = strlen(text),
                                  .scene = session_setting(p, "scene"),
                                  .keeps_own_poses = true});
    if (end_transaction(c->t)) {
        discard_recording(&p->recording);
        p->revision++;
    }
}

void save_session_recording(request_context *c)
{
    with_session(c, save);
}
