#include "codec/folder/urdf_choice.h"

#include <ctype.h>

#include "codec/folder/candidates.h"
#include "codec/folder/packages.h"
#include "codec/folder/robot_outline.h"
#include "codec/folder/xacro.h"
#include "codec/text/text.h"

typedef struct {
    kf_folder *folder;
    kf_files candidates;
    kf_setups setups;
} options;

/* The one candidate that is not xacro, or NULL. Arguments show that xacro is meant. */
static kf_file *find_only_plain(const options *o, bool must_be_loose)
{
    kf_file *found = NULL;
    int count = 0;
    for (int i = 0; i < o->candidates.count; i++) {
        kf_file *file = o->candidates.items[i];
        if (!file->outline->is_xacro && !(must_be_loose && (file->package || file->origin != KF_FOUND))) {
            found = file;
            count++;
        }
    }
    return count == 1 && o->folder->choices.xacro_arguments.count == 0 ? found : NULL;
}

static kf_file *only_plain(const options *o)
{
    return find_only_plain(o, false);
}

/* The user has put it there, as the message about xacro says to. */
static kf_file *only_loose(const options *o)
{
    return o->folder->packages.count > 0 ? find_only_plain(o, true) : NULL;
}

static kf_file *set_up_with_moveit(const options *o)
{
    return o->setups.count == 1 ? o->setups.items[0].urdf : NULL;
}

/* By ROS's custom, NAME_description describes the robot NAME, and its other files are variants. */
static kf_file *named_as_package(const options *o)
{
    kf_file *found = NULL;
    int count = 0;
    for (int i = 0; i < o->candidates.count; i++) {
        kf_file *file = o->candidates.items[i];
        const char *usual = kf_arena_format(o->folder->arena, "%s_description", file->outline->model);
        if (file->package ? strcmp(file->package->name, usual) == 0 : kf_is_under(file->path, usual)) {
            found = file;
            count++;
        }
    }
    /* A workspace with several packages of robots is not decided by how one of them is named. */
    for (int i = 0; found && i < o->candidates.count; i++)
        if (o->candidates.items[i]->package != found->package)
            return NULL;
    return count == 1 ? found : NULL;
}

typedef struct {
    const char *bytes;
    size_t size;
} sample;

/* The beginning of the first recording, where its joints are named. Those that the user gave come first. */
static sample sample_recording(const kf_folder *folder)
{
    enum { HEAD = 1 << 16 };
    const kf_file *first = NULL;
    for (int i = folder->files.count - 1; i >= 0; i--) {
        const kf_file *file = folder->files.items[i];
        if (kf_is_undecided(file, KF_FILE_RECORDING) && file->size > 0 &&
            (!first || first->origin == KF_FOUND || file->origin != KF_FOUND))
            first = file;
    }
    sample found = {0};
    if (first && first->is_bag && folder->read_motion) {
        found.bytes = folder->read_motion(folder, first, &found.size);
    } else if (first) {
        found.size = first->size < HEAD ? first->size : HEAD;
        found.bytes = folder->read(folder, folder->arena, first, HEAD, &(kf_error){0});
        const char *text = found.bytes && !first->is_bag
                               ? kf_decode_text(folder->arena, found.bytes, found.size, &(kf_error){0})
                               : NULL;
        if (text)
            found = (sample){text, strlen(text)};
    }
    return found;
}

static bool is_in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static bool mentions(sample recording, const char *name)
{
    const char *end = recording.bytes + recording.size;
    size_t size = strlen(name);
    for (const char *at = recording.bytes; (at = memmem(at, (size_t)(end - at), name, size)); at += size)
        if ((at == recording.bytes || !is_in_name(at[-1])) && (at + size == end || !is_in_name(at[size])))
            return true;
    return false;
}

static int count_recorded_joints(kf_folder *folder, kf_file *file, sample recording)
{
    const kf_robot_outline *outline = file->outline;
    if (outline->is_xacro) {
        int warnings = folder->warnings.count;
        const char *text = kf_expand(folder, file, &folder->choices.xacro_arguments).text;
        folder->warnings.count = warnings;
        outline = kf_outline_robot(folder, file->path, text ? text : "");
    }
    int count = 0;
    for (int i = 0; i < outline->moving.count; i++)
        count += mentions(recording, outline->moving.items[i]);
    return count;
}

/* Franka's arms, for one, have their model in their joints' names. */
static kf_file *best_for_recording(const options *o)
{
    enum { MOST_TRIED = 32, FEWEST_JOINTS = 3 }; /* Xacro takes some tenths of a second for each. */
    sample recording = o->candidates.count <= MOST_TRIED ? sample_recording(o->folder) : (sample){0};
    kf_file *best = NULL;
    int most = FEWEST_JOINTS - 1;
    for (int i = 0; recording.bytes && i < o->candidates.count; i++) {
        kf_file *file = o->candidates.items[i];
        if (file->outline->is_xacro && !o->folder->run_xacro)
            return NULL;
        int count = count_recorded_joints(o->folder, file, recording);
        if (count >= most)
            best = count > most ? file : NULL;
        most = count > most ? count : most;
    }
    return best;
}

static kf_file *only_candidate(const options *o)
{
    return o->candidates.count == 1 ? o->candidates.items[0] : NULL;
}

/* The first that gives a file decides. */
static const struct {
    kf_file *(*choose)(const options *o);
    const char *reason;
} RULES[] = {
    {only_loose, "it is the only plain URDF outside the packages"},
    {set_up_with_moveit, "the MoveIt configuration was made for it"},
    {only_candidate, "it is the only one"},
    {only_plain, "it is the only plain URDF"},
    {best_for_recording, "the recording names its joints"},
    {named_as_package, "its package is named after it"},
};

static bool agrees_with_user(const kf_folder *folder, const kf_setup *setup)
{
    for (int i = 0; i < setup->xacro_arguments.count; i++) {
        const char *argument = setup->xacro_arguments.items[i], *value = strstr(argument, ":=") + 2;
        const char *given =
            kf_xacro_value(&folder->choices.xacro_arguments,
                           kf_arena_copy(folder->arena, argument, (size_t)(value - 2 - argument)));
        if (given && strcmp(given, value) != 0)
            return false;
    }
    return true;
}

/* Several configurations may be for one xacro file, with different arguments. */
static const kf_setup *find_setup(const options *o, const kf_file *urdf)
{
    const kf_setup *found = NULL;
    int count = 0;
    for (int i = 0; i < o->setups.count; i++) {
        const kf_setup *setup = &o->setups.items[i];
        if (kf_is_set_up_for(setup, urdf) && (o->setups.count == 1 || agrees_with_user(o->folder, setup))) {
            found = setup;
            count++;
        }
    }
    return count == 1 ? found : NULL;
}

static void report_missing_urdf(kf_folder *folder, const kf_setup *setup)
{
    if (setup->urdf_package && !kf_find_package(folder, setup->urdf_package))
        kf_add_problem(folder,
                       "%s is for the robot %s, and the package %s was not found; give its folder too",
                       setup->file->path, setup->urdf_reference, setup->urdf_package);
    else
        kf_add_problem(folder, "%s is for the robot %s, which is missing", setup->file->path,
                       setup->urdf_reference);
}

static kf_file *choose_by_rules(const options *o)
{
    kf_folder *folder = o->folder;
    const kf_files *candidates = &o->candidates;
    for (int i = 0; i < KF_COUNT(RULES); i++) {
        kf_file *file = RULES[i].choose(o);
        if (!file)
            continue;
        const kf_setup *setup = find_setup(o, file);
        kf_files others = {0};
        for (int k = 0; k < candidates->count; k++)
            if (!kf_is_same_model(candidates->items[k], file) &&
                !(setup && kf_is_set_up_for(setup, candidates->items[k])))
                *KF_APPEND(folder->arena, others) = candidates->items[k];
        if (others.count > 0)
            kf_add_warning(folder,
                           "the robot is taken from %s, since %s; --urdf chooses among the others: %s",
                           file->path, RULES[i].reason, kf_name_candidates(folder->arena, &others));
        return file;
    }
    if (candidates->count > 0)
        kf_add_problem(folder, "the robot can be only one of %s; choose it with --urdf",
                       kf_name_candidates(folder->arena, candidates));
    for (int i = 0; candidates->count == 0 && i < o->setups.count; i++)
        report_missing_urdf(folder, &o->setups.items[i]);
    return NULL;
}

/* A configuration's URDF may be in a package that is not listed, or be one that another file includes. */
static void add_set_up_candidates(options *o)
{
    enum { MOST_SETUPS = 256 }; /* Each is compared with every candidate. */
    for (int i = 0; i < o->setups.count && i < MOST_SETUPS; i++) {
        kf_file *urdf = o->setups.items[i].urdf;
        bool is_new = urdf != NULL;
        for (int k = 0; is_new && k < o->candidates.count; k++)
            is_new = !kf_is_set_up_for(&o->setups.items[i], o->candidates.items[k]);
        if (is_new)
            *KF_APPEND(o->folder->arena, o->candidates) = urdf;
    }
}

kf_urdf_choice kf_choose_urdf(kf_folder *folder)
{
    options o = {folder, kf_list_candidates(folder, KF_FILE_URDF), kf_read_setups(folder)};
    add_set_up_candidates(&o);
    const char *named = folder->choices.urdf;
    kf_urdf_choice choice = {.file =
                                 named ? kf_find_chosen(folder, KF_FILE_URDF, &o.candidates, "--urdf", named)
                                       : choose_by_rules(&o),
                             .candidates = o.candidates};
    if (!choice.file)
        return choice;
    choice.is_alone = o.candidates.count <= 1 || choice.file == only_plain(&o);
    choice.setup = find_setup(&o, choice.file);
    if (choice.setup)
        choice.setup->file->is_used = true;
    for (int i = 0; choice.setup && i < choice.setup->xacro_arguments.count; i++)
        *KF_APPEND(folder->arena, choice.arguments) = choice.setup->xacro_arguments.items[i];
    for (int i = 0; i < folder->choices.xacro_arguments.count; i++)
        *KF_APPEND(folder->arena, choice.arguments) = folder->choices.xacro_arguments.items[i];
    kf_prefer_package(folder, choice.file->package);
    return choice;
}
