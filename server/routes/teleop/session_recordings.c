#include "routes/teleop/session_recordings.h"

#include "routes/skills/recorded_demos.h"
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
    return recording_text(c, &recording);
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

/* Until the demo is stored, the stream keeps the recording. */
static void save(request_context *c, teleop_session *p)
{
    demo_upload upload = {.scene = session_setting(p, "scene")};
    if (read_save_request(c, session_setting(p, "skill"), "the stream", &upload) &&
        add_recorded_demo(c, upload, text_of(c, p))) {
        discard_recording(&p->recording);
        p->revision++;
    }
}

void save_session_recording(request_context *c)
{
    with_session(c, save);
}
