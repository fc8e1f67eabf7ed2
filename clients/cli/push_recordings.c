#include "push_recordings.h"

#include <stdlib.h>

#include "codec/folder/demo_scenes.h"
#include "codec/json/object_poses.h"
#include "files.h"
#include "table.h"

/* One recording on its way to the daemon. Of a bag, the content is only its motion, which stays on the disk.
 */
typedef struct {
    const char *skill;
    const kf_file *file;
    const char *place; /* As in "demo 2/5". */
    kf_source content;
} upload;

typedef KF_LIST(const json_t *) demo_list;

/* s, from the recording's beginning. */
typedef struct {
    double start, end;
} time_range;

static time_range wanted_range(const session *s)
{
    bag_selection wanted = selection_of_flags(s);
    return (time_range){isnan(wanted.start) ? 0 : wanted.start, isnan(wanted.end) ? INFINITY : wanted.end};
}

static time_range range_of(const json_t *demo)
{
    const json_t *options = json_object_get(demo, "options"), *end = json_object_get(options, "end");
    return (time_range){json_number_value(json_object_get(options, "start")),
                        end ? json_number_value(end) : INFINITY};
}

/* NAME=COLUMN,... or JSON, as the JSON that the daemon takes; or NULL. A column is a title, or a number from
 * 0. */
static const char *columns_argument(const session *s)
{
    const char *argument = s->flags.columns;
    if (!argument)
        return NULL;
    if (*argument == '{' || *argument == '@')
        return kf_json_dump(s->arena, kf_json_owned_by(s->arena, json_argument(s, argument)));
    json_t *columns = kf_json_owned_by(s->arena, json_object());
    for (char *rest = kf_arena_text(s->arena, argument); rest;) {
        char *column = strsep(&rest, ",");
        const char *name = strsep(&column, "=");
        if (!column || !*name || !*column || json_object_get(columns, name))
            quit(EXIT_USAGE, "--columns must be NAME=COLUMN,... with each name once, or JSON; not '%s'",
                 argument);
        bool is_number = !column[strspn(column, "0123456789")];
        json_object_set_new(columns, name,
                            is_number ? json_integer(strtoll(column, NULL, 10)) : kf_json_text(column));
    }
    return kf_json_dump(s->arena, columns);
}

void check_recording_flags(const session *s)
{
    time_range range = wanted_range(s);
    if (range.end <= range.start)
        quit(EXIT_USAGE, "--end must be later than --start");
    if (s->flags.split && strcmp(s->flags.split, "rests") != 0)
        quit(EXIT_USAGE, "--split must be followed by 'rests', not '%s'", s->flags.split);
    columns_argument(s);
}

static bool has_original(session *s, const upload *u, const char *demo)
{
    FILE *original = tmpfile();
    if (!original || !fetch_into(s, PATH(s, "skills", u->skill, "demos", demo, "original"), original))
        quit(EXIT_FILE, "cannot write a temporary file: %m");
    bool is_same = ftello(original) == u->content.size && fseeko(original, 0, SEEK_SET) == 0;
    char stored[1 << 14], own[sizeof stored];
    int64_t offset = 0;
    for (size_t size; is_same && (size = fread(stored, 1, sizeof stored, original)) > 0;
         offset += (int64_t)size)
        is_same =
            kf_source_read(&u->content, offset, own, size, &(kf_error){0}) && memcmp(stored, own, size) == 0;
    fclose(original);
    return is_same;
}

/* The demos that are this part of the same file. One file may give several, each from a range of its own. */
static demo_list find_stored(session *s, const json_t *demos, const upload *u)
{
    demo_list stored = {0};
    time_range wanted = wanted_range(s);
    for (size_t i = 0; i < json_array_size(demos); i++) {
        const json_t *demo = json_array_get(demos, i);
        time_range range = range_of(demo);
        if (strcmp(kf_base_name(text_of(demo, "name")), kf_base_name(u->file->name)) != 0 ||
            range.end <= wanted.start || range.start >= wanted.end)
            continue;
        if (has_original(s, u, text_of(demo, "id")))
            *KF_APPEND(s->arena, stored) = demo;
        else if (strcmp(text_of(demo, "name"), u->file->name) == 0)
            remark("warning: demo %s has the name %s too, with other content; it is kept unless you run: "
                   "kfctl delete demos %s %s",
                   text_of(demo, "id"), u->file->name, u->skill, text_of(demo, "id"));
    }
    return stored;
}

/* The one that the user says the recording was shown in, or NULL. */
static const char *scene_of(const session *s, const kf_file *file)
{
    return s->flags.shown_in ? s->flags.shown_in : file->scene;
}

/* Whether a demo has its objects where the user now says that they were. */
static bool was_shown_in(const session *s, const json_t *demo, const char *scene, const kf_manifest *manifest)
{
    if (strcmp(text_of(demo, "scene"), scene) != 0)
        return false;
    kf_error error = {0};
    kf_field summary = kf_root((json_t *)demo, &error);
    kf_object_poses kept = kf_read_object_poses(s->arena, kf_member(&summary, "object_poses"));
    const json_t *obstacles = json_object_get(kf_find_named(manifest->scenes, scene), "obstacles");
    for (int i = 0; i < kept.count; i++) {
        kf_field obstacle = kf_root(kf_find_named(obstacles, kept.items[i].name), &error);
        kf_transform pose = kf_read_pose(kf_member(&obstacle, "pose"));
        if (obstacle.json && !kf_is_same_pose(&pose, &kept.items[i].pose))
            return false;
    }
    return true;
}

/* Whether the stored demos were read as the flags now ask. A flag that is not given asks for nothing. */
static bool are_read_as_asked(const session *s, const demo_list *stored)
{
    const flags *f = &s->flags;
    const json_t *options = json_object_get(stored->items[0], "options");
    time_range wanted = wanted_range(s), range = range_of(stored->items[0]);
    bool is_that_range = stored->count == 1 && range.start == wanted.start && range.end == wanted.end;
    if (f->split ? is_that_range : (f->start || f->end) && !is_that_range)
        return false;
    return (!f->columns || strcmp(text_of(options, "columns"), columns_argument(s)) == 0) &&
           (!f->topics || strcmp(text_of(options, "topics"), f->topics) == 0);
}

static void report_tracking(const session *s, const json_t *tracking)
{
    if (tracking)
        report(s, "  retargeted from poses: nine in ten are within %.1f mm and %.2f degrees",
               1e3 * json_number_value(json_object_get(json_object_get(tracking, "position_error"), "p90")),
               180 / M_PI *
                   json_number_value(json_object_get(json_object_get(tracking, "angle_error"), "p90")));
}

static const char *upload_path(const session *s, const char *skill, const kf_file *file)
{
    const char *path =
        kf_arena_format(s->arena, "%s?name=%s", PATH(s, "skills", skill, "demos"), escape(s, file->name));
    const struct {
        const char *key, *value;
    } options[] = {{"scene", scene_of(s, file)},    {"units", s->flags.units},
                   {"poses", s->flags.poses},       {"orientation", s->flags.orientation},
                   {"topics", s->flags.topics},     {"start", s->flags.start},
                   {"end", s->flags.end},           {"split", s->flags.split},
                   {"columns", columns_argument(s)}};
    for (int i = 0; i < KF_COUNT(options); i++)
        if (options[i].value)
            path = kf_arena_format(s->arena, "%s&%s=%s", path, options[i].key, escape(s, options[i].value));
    return path;
}

static void report_demo(const session *s, const upload *u, const json_t *demo)
{
    const char *scene = scene_of(s, u->file), *span = "";
    time_range range = range_of(demo);
    if (range.start > 0 || isfinite(range.end))
        span = isfinite(range.end) ? kf_arena_format(s->arena, " from %g to %g s", range.start, range.end)
                                   : kf_arena_format(s->arena, " from %g s", range.start);
    report(s, "%s: %s%s, %s frames%s", u->place, u->file->name, span,
           cell_text(s->arena, json_object_get(demo, "frames")),
           scene ? kf_arena_format(s->arena, ", shown in scene '%s'", scene) : "");
    report_tracking(s, json_object_get(demo, "tracking"));
    const json_t *warnings = json_object_get(demo, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        remark("warning: %s: %s", u->file->recording_path, json_string_value(json_array_get(warnings, i)));
}

static const char *join_topics(kf_arena *arena, const json_t *topics, bool with_types)
{
    kf_texts names = {0};
    for (size_t i = 0; i < json_array_size(topics); i++) {
        const json_t *topic = json_array_get(topics, i);
        *KF_APPEND(arena, names) =
            with_types ? kf_arena_format(arena, "%s (%s)", text_of(topic, "name"), text_of(topic, "type"))
                       : text_of(topic, "name");
    }
    return kf_join(arena, &names, ", ");
}

static void report_refusal(const session *s, const upload *u, const json_t *problem)
{
    const json_t *topics = json_object_get(problem, "topics"),
                 *unmatched = json_object_get(problem, "unmatched");
    remark(u->file->is_guess ? "warning: left out %s" : "kfctl: %s", describe_refusal(s, problem));
    if (u->file->is_guess)
        return;
    if (u->file->is_bag && strcmp(text_of(problem, "code"), "body_too_large") == 0)
        remark("kfctl: its motion alone is %.1f MB; --topics keeps fewer of those that `kfctl topics` lists, "
               "and --start and --end keep a part",
               (double)u->content.size / 1e6);
    if (json_array_size(topics) > 0)
        remark("kfctl: --topics chooses among %s", join_topics(s->arena, topics, true));
    if (json_is_string(json_array_get(unmatched, 0)))
        remark(
            "kfctl: --columns %s=COLUMN,... says where each joint is, by its column's title or number from 0",
            json_string_value(json_array_get(unmatched, 0)));
}

/* The new demos replace those that are `outdated`. Returns the problem document if the daemon refuses the
 * file. */
static const json_t *send_recording(session *s, const upload *u, const demo_list *outdated)
{
    bool is_refused = false;
    const json_t *reply = offer_source(s, upload_path(s, u->skill, u->file), &u->content, &is_refused),
                 *takes = json_object_get(reply, "demos"), *topics = json_object_get(reply, "topics");
    if (is_refused) {
        report_refusal(s, u, reply);
        return u->file->is_guess ? NULL : reply;
    }
    for (size_t i = 0; i < (takes ? json_array_size(takes) : 1); i++)
        report_demo(s, u, takes ? json_array_get(takes, i) : reply);
    if (json_array_size(topics) > 0)
        report(s, "  topics: %s", join_topics(s->arena, topics, false));
    for (int i = 0; i < outdated->count; i++) {
        const char *id = text_of(outdated->items[i], "id");
        send_json(s, "DELETE", PATH(s, "skills", u->skill, "demos", id), NULL);
        report(s, "  it replaces demo %s, which was the same file %s", id,
               are_read_as_asked(s, outdated) ? "in another scene" : "read in another way");
    }
    return NULL;
}

/* Returns the problem document if a bag is damaged. Any other file that cannot be read ends the run. */
static const json_t *read_recording(const session *s, const kf_folder *folder, kf_arena *arena, upload *u)
{
    kf_error error = {0};
    bag_extract extract = {0};
    if (!u->file->is_bag) {
        size_t size = 0;
        const char *bytes = read_file(arena, u->file->path, &size, &error);
        if (!bytes)
            quit(EXIT_FILE, "%s", error.detail);
        u->content = kf_memory_source(u->file->path, bytes, size);
    } else if (read_bag(folder, arena, u->file, &extract, &error)) {
        u->content = extract.file;
    } else {
        json_t *problem = kf_json_owned_by(
            s->arena, KF_OBJECT(KF_PAIR("code", error.code), KF_PAIR("detail", error.detail)));
        report_refusal(s, u, problem);
        return problem;
    }
    return NULL;
}

static const json_t *push_recording(session *s, const upload *u, const json_t *demos,
                                    const kf_manifest *manifest)
{
    demo_list stored = find_stored(s, demos, u);
    const char *scene = scene_of(s, u->file);
    if (stored.count > 0 && are_read_as_asked(s, &stored) &&
        (!scene || was_shown_in(s, stored.items[0], scene, manifest))) {
        report(s, "%s: %s is there already", u->place, u->file->name);
        return NULL;
    }
    /* A table that lies beside the task of a taught skill may well be one of its exported plans. */
    if (stored.count == 0 && manifest->has_loose_recordings && json_array_size(demos) > 0) {
        remark("warning: %s was left out, since it is not in demos/; name it as an argument to add it",
               u->file->recording_path);
        return NULL;
    }
    return send_recording(s, u, &stored);
}

void push_recordings(session *s, const char *skill, const pushed_files *pushed)
{
    const kf_manifest *manifest = &pushed->manifest;
    const json_t *demos = fetch_all(s, PATH(s, "skills", skill, "demos"));
    int count = manifest->recordings.count, refused = 0;
    for (int i = 0; i < count; i++) {
        kf_arena *scratch = kf_arena_new();
        upload u = {skill, manifest->recordings.items[i],
                    .place = kf_arena_format(s->arena, "demo %d/%d", i + 1, count)};
        s->doing = u.file->recording_path;
        const json_t *problem = read_recording(s, pushed->folder, scratch, &u);
        if (!problem)
            problem = push_recording(s, &u, demos, manifest);
        kf_arena_free(scratch);
        if (problem && refused++ == 0)
            print_as_json(s, problem);
    }
    if (refused > 0)
        quit(EXIT_REFUSED, "no model was built, since %d of %d recordings %s refused", refused, count,
             refused == 1 ? "was" : "were");
}
