#include "push_robot.h"

#include "push_stored.h"

static json_t *pair_argument(const session *s, const char *argument)
{
    char *second = kf_arena_text(s->arena, argument);
    const char *first = strsep(&second, ",");
    if (!second || !*first || !*second)
        quit(EXIT_USAGE, "--allow must be LINK,LINK, not '%s'", argument);
    return KF_OBJECT(KF_PAIR("link1", first), KF_PAIR("link2", second));
}

/* Positions between commas, or the name of a state in the SRDF. */
static json_t *home_argument(const session *s)
{
    const char *home = s->flags.home;
    return home && strchr(home, ',') ? optional_joints(s, "--home", home) : kf_json_text(home);
}

static void add_flags(const session *s, json_t *body)
{
    const flags *f = &s->flags;
    json_object_update_new(body, KF_OBJECT(KF_PAIR("tip", f->tip), KF_PAIR("group", f->group),
                                           KF_PAIR("home", home_argument(s))));
    if (f->allowed_pairs.count > 0 && !json_object_get(body, "allowed_collisions"))
        json_object_set_new(body, "allowed_collisions", json_array());
    for (int i = 0; i < f->allowed_pairs.count; i++)
        json_array_append_new(json_object_get(body, "allowed_collisions"),
                              pair_argument(s, f->allowed_pairs.items[i]));
}

static const char *join_texts(kf_arena *arena, const json_t *list, size_t first)
{
    kf_texts texts = {0};
    for (size_t i = first; i < json_array_size(list); i++)
        if (json_is_string(json_array_get(list, i)))
            *KF_APPEND(arena, texts) = json_string_value(json_array_get(list, i));
    return kf_join(arena, &texts, ", ");
}

static const char *as_allow_flags(kf_arena *arena, const json_t *pairs)
{
    kf_texts texts = {0};
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const json_t *pair = json_array_get(pairs, i);
        *KF_APPEND(arena, texts) =
            kf_arena_format(arena, "--allow %s,%s", text_of(pair, "link1"), text_of(pair, "link2"));
    }
    return kf_join(arena, &texts, " ");
}

_Noreturn static void quit_refused(const session *s, const json_t *problem)
{
    const json_t *candidates = json_object_get(problem, "candidates");
    const char *pointer = text_of(problem, "pointer");
    print_as_json(s, problem);
    if (json_array_size(candidates) == 0 || *pointer != '/' || strchr(pointer + 1, '/'))
        quit(EXIT_REFUSED, "%s", describe_refusal(s, problem));
    remark("kfctl: %s", describe_refusal(s, problem));
    quit(EXIT_REFUSED, "push again with --%s and one of: %s", pointer + 1,
         join_texts(s->arena, candidates, 0));
}

/* Where the files were chosen for the user, the choice must be seen. */
static void report_sources(const session *s, const pushed_files *pushed)
{
    const kf_robot_files *robot = &pushed->manifest.robot;
    if (robot->file != robot->urdf)
        return;
    report(s, "  URDF: %s", robot->urdf->path);
    if (robot->srdf)
        report(s, "  SRDF: %s", robot->srdf->path);
    if (robot->joint_limits)
        report(s, "  limits: %s", robot->joint_limits->path);
    for (int i = 0; i < pushed->folder->packages.count; i++) {
        const kf_package *package = pushed->folder->packages.items[i];
        bool is_read = false;
        for (int k = 0; !package->is_listed && k < pushed->folder->files.count; k++) {
            const kf_file *file = pushed->folder->files.items[k];
            is_read |= file->is_used && strncmp(file->path, package->root, strlen(package->root)) == 0;
        }
        if (is_read)
            report(s, "  package %s: %s", package->name, package->root);
    }
}

static void report_robot(const session *s, const json_t *stored, const pushed_files *pushed,
                         const robot_update *update)
{
    const json_t *kinematics = json_object_get(stored, "kinematics"),
                 *tips = json_object_get(stored, "tip_candidates"),
                 *mostly = json_object_get(stored, "mostly_touching");
    report(s, "%s, %zu joints", s->doing, json_array_size(json_object_get(kinematics, "joints")));
    report_sources(s, pushed);
    if (json_array_size(tips) > 1)
        report(s, "  tip: %s; --tip chooses among the others: %s", text_of(kinematics, "tip"),
               join_texts(s->arena, tips, 1));
    else if (pushed->manifest.robot.file == pushed->manifest.robot.urdf)
        report(s, "  tip: %s", text_of(kinematics, "tip"));
    if (update->kept.count > 0)
        report(s, "  kept from before: %s", kf_join(s->arena, &update->kept, ", "));
    print_warnings(stored);
    if (json_array_size(mostly) > 0)
        remark("warning: if those links cannot really collide, push again with %s",
               as_allow_flags(s->arena, mostly));
}

const char *push_robot(session *s, const char *skill, const json_t *skills, const pushed_files *pushed)
{
    json_t *body = pushed->manifest.robot.body;
    add_flags(s, body);
    robot_update update = prepare_robot_update(s, skill, skills, &pushed->manifest.robot);
    s->doing = kf_arena_format(s->arena, "robot '%s'", update.name);
    const char *text = kf_json_dump(s->arena, body);
    bool is_refused = false;
    const json_t *reply =
        offer_bytes(s, "PUT", PATH(s, "robots", update.name), text, strlen(text), &is_refused);
    if (is_refused && update.kept.count > 0)
        remark("kfctl: %s keeps its %s from before; with a new name in --robot, it keeps nothing", s->doing,
               kf_join(s->arena, &update.kept, ", "));
    if (is_refused)
        quit_refused(s, reply);
    report_robot(s, reply, pushed, &update);
    warn_of_losses(s, &update, body, reply);
    return update.name;
}
