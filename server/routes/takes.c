#include "routes/takes.h"

#include "codec/recording.h"
#include "routes/demos.h"
#include "routes/teleop.h"

enum { START, STOP };

static void control(call *c, puppet *p)
{
    kf_field body = request_json(c->x);
    kf_read_object(body, "action");
    int action = kf_read_choice(kf_member(&body, "action"), "start stop");
    if (action == START && !p->take.is_running && p->take.times.count > 0)
        kf_error_set(c->error, "already_exists", "the stream has a recording; save it or discard it first");
    if (c->error->code)
        return;
    p->take.is_running = action == START;
    p->revision++;
    reply_with_puppet(c, p, HTTP_OK);
}

void post_take(call *c)
{
    with_puppet(c, control);
}

static const char *text_of(call *c, const puppet *p)
{
    if (p->take.times.count == 0) {
        kf_error_set(c->error, "no_recording",
                     "the stream has recorded nothing; start a recording, and send targets");
        return NULL;
    }
    kf_recording recording = take_as_recording(c->arena, &p->take, p->tracker.kinematics);
    return kf_recording_to_text(c->arena, &recording);
}

static void replay(call *c, puppet *p)
{
    add_etag(c, p->revision);
    reply_with_json_text(c->x, HTTP_OK, text_of(c, p));
}

void get_take(call *c)
{
    with_puppet(c, replay);
}

static void discard(call *c, puppet *p)
{
    discard_take(&p->take);
    p->revision++;
    reply_with_puppet(c, p, HTTP_OK);
}

void delete_take(call *c)
{
    with_puppet(c, discard);
}

/* It goes the way of an upload, so it meets the same checks. Until that has been stored, the stream keeps it.
 */
static void save(call *c, puppet *p)
{
    kf_field body = request_json(c->x);
    kf_read_object(body, "skill name");
    const char *named = kf_read_optional_text(kf_member(&body, "skill")),
               *name = kf_read_optional_text(kf_member(&body, "name"));
    c->skill = named ? named : puppet_setting(p, "skill");
    if (named)
        find_named(c, NULL, "skill", kf_member(&body, "skill"));
    if (!c->skill)
        kf_expect(kf_member(&body, "skill"), "a skill's name, since the stream has none");
    const char *text = c->error->code ? NULL : text_of(c, p);
    c->are_conditions_met = true;
    if (text)
        add_demo(c, (demo_upload){.name = name, .bytes = text, .size = strlen(text)});
    if (end_transaction(c->t)) {
        discard_take(&p->take);
        p->revision++;
    }
}

void save_take(call *c)
{
    with_puppet(c, save);
}
