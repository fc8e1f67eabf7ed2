#include "codec/folder/companions.h"

#include "codec/folder/candidates.h"
#include "codec/folder/xacro.h"
#include "codec/text/yaml.h"

/* Keeps the files with the highest score, if that is above 0. */
typedef struct {
    kf_files best;
    int score;
} ranking;

static void rank(kf_arena *arena, ranking *r, kf_file *file, int score)
{
    if (score > r->score)
        *r = (ranking){.score = score};
    if (score > 0 && score == r->score)
        *KF_APPEND(arena, r->best) = file;
}

/* A configuration for many models takes the robot's name as an argument, which it has no default for. */
static kf_expansion expand_srdf(kf_folder *folder, kf_file *file, const kf_urdf_choice *urdf,
                                const char *robot_name)
{
    kf_arena *arena = folder->arena;
    kf_texts arguments = {0};
    const char *rest = file->outline->name, *name = kf_next_substitution(arena, &rest, "arg");
    const kf_xacro_argument *argument = name ? kf_find_xacro_argument(file->outline, name) : NULL;
    if (robot_name && argument && !argument->usual)
        *KF_APPEND(arena, arguments) = kf_arena_format(arena, "%s:=%s", name, robot_name);
    for (int i = 0; i < urdf->arguments.count; i++)
        *KF_APPEND(arena, arguments) = urdf->arguments.items[i];
    return kf_expand(folder, file, &arguments);
}

/* The name of the robot that an SRDF is for, which may depend on the same arguments as the URDF's. */
static const char *robot_name_in(kf_folder *folder, kf_file *file, const kf_urdf_choice *urdf)
{
    if (!strchr(file->outline->name, '$') || !folder->run_xacro)
        return file->outline->name;
    int warnings = folder->warnings.count;
    const char *text = expand_srdf(folder, file, urdf, NULL).text;
    folder->warnings.count = warnings;
    return text ? kf_outline_robot(folder, file->path, text)->name : "";
}

/* Variants of a robot share its name, so the files' names count for more. */
static int score_srdf(kf_folder *folder, kf_file *file, const kf_urdf_choice *urdf,
                      const kf_robot_outline *robot)
{
    const char *model = file->outline->model;
    return 4 * (strcmp(model, robot->model) == 0) + 2 * (strcmp(model, robot->name) == 0) +
           (*robot->name && strcmp(robot_name_in(folder, file, urdf), robot->name) == 0);
}

static kf_files best_srdfs(kf_folder *folder, const kf_files *all, const kf_urdf_choice *urdf,
                           const kf_robot_outline *robot)
{
    if (all->count == 1 && urdf->is_alone)
        return *all;
    ranking r = {0};
    for (int i = 0; i < all->count; i++) {
        /* Of equals, one in the URDF's own package is the one. */
        int score = score_srdf(folder, all->items[i], urdf, robot);
        rank(folder->arena, &r, all->items[i],
             score ? 2 * score + (all->items[i]->package == urdf->file->package) : 0);
    }
    return r.best;
}

/* Without xacro, an expansion that is among the files stands in. */
static void read_srdf(kf_folder *folder, kf_srdf_choice *choice, const kf_urdf_choice *urdf,
                      const char *robot_name)
{
    kf_expansion expansion = expand_srdf(folder, choice->file, urdf, robot_name);
    kf_file *plain = expansion.lacks_xacro ? kf_find_expansion(folder, choice->file) : NULL;
    if (plain)
        expansion = kf_expand(folder, choice->file = plain, &urdf->arguments);
    choice->text = expansion.text;
    if (expansion.text)
        return;
    if (folder->choices.srdf || !choice->file->outline->is_xacro)
        kf_add_problem(folder, "%s", expansion.failure);
    else
        kf_add_warning(folder, "the robot's SRDF is not used: %s", expansion.failure);
    choice->file->left_out = "it could not be expanded";
    choice->file = NULL;
}

kf_srdf_choice kf_choose_srdf(kf_folder *folder, const kf_urdf_choice *urdf, const kf_robot_outline *robot)
{
    kf_files all = kf_list_candidates(folder, KF_FILE_SRDF);
    kf_srdf_choice choice = {.candidates = all};
    if (folder->choices.srdf)
        choice.file = kf_find_chosen(folder, KF_FILE_SRDF, &all, "--srdf", folder->choices.srdf);
    else if (urdf->setup && urdf->setup->srdf)
        choice.file = urdf->setup->srdf;
    else if (all.count > 0) {
        kf_files best = best_srdfs(folder, &all, urdf, robot);
        choice.file = best.count == 1 ? best.items[0] : NULL;
        choice.candidates = best.count > 0 ? best : all;
        if (!choice.file)
            kf_add_warning(folder, "no SRDF is used, since %s; --srdf chooses among %s",
                           best.count ? "several fit the robot" : "none is named after the robot",
                           kf_name_candidates(folder->arena, &choice.candidates));
    }
    if (choice.file)
        read_srdf(folder, &choice, urdf, robot->name);
    return choice;
}

static bool has_usual_name(const kf_file *file)
{
    return strcasecmp(kf_base_name(file->path), "joint_limits.yaml") == 0;
}

/* As MODEL/joint_limits.yaml and MODEL_joint_limits.yaml are. */
static bool is_named_after(kf_arena *arena, const kf_file *file, const char *model)
{
    const char *stem = kf_stem(arena, file->path), *folder = kf_folder_of(arena, file->path);
    const char *parent = kf_base_name(kf_arena_copy(arena, folder, strlen(folder) - (*folder != '\0')));
    return *model && (strcmp(parent, model) == 0 ||
                      strcmp(stem, kf_arena_format(arena, "%s_joint_limits", model)) == 0);
}

/* Makers' files leave out the prefix that xacro gives the joints. */
static bool has_joint(const kf_robot_outline *robot, const char *key)
{
    for (int i = 0; i < robot->joints.count; i++) {
        size_t size = strlen(robot->joints.items[i]);
        if (size >= strlen(key) && strcmp(robot->joints.items[i] + size - strlen(key), key) == 0)
            return true;
    }
    return false;
}

/* How many joints the file has limits for, or 0 if one of them is not the robot's. A file that cannot be
 * understood here counts as 1, so that its reader can say why. */
static int count_limited_joints(const kf_folder *folder, const kf_file *file, const kf_robot_outline *robot)
{
    kf_arena *scratch = kf_arena_new();
    kf_error error = {0};
    const char *text = kf_read_as_text(folder, scratch, file, &error);
    const kf_yaml_node *joints =
        kf_yaml_member(text ? kf_yaml_parse(scratch, text, folder->limits, &error) : NULL, "joint_limits");
    int count = joints ? joints->entries.count : 1;
    for (int i = 0; joints && i < count; i++)
        if (i >= robot->joints.count || !joints->entries.items[i].key ||
            !has_joint(robot, joints->entries.items[i].key))
            count = 0;
    kf_arena_free(scratch);
    return count;
}

/* The listed files of limits. Those that the robot's xacro reads for itself are in its URDF already, as its
 * arguments have made them. */
static kf_files list_joint_limits(kf_folder *folder, const kf_urdf_choice *urdf)
{
    const kf_package *reading = NULL;
    for (int i = 0; i < folder->files.count; i++) {
        const kf_file *file = folder->files.items[i];
        if (file->outline && file->outline->reads_joint_limits &&
            (file->is_used || kf_is_same_model(file, urdf->file)))
            reading = file->package ? file->package : reading;
    }
    kf_files all = kf_list_files(folder, KF_FILE_JOINT_LIMITS), files = {0};
    for (int i = 0; i < all.count; i++) {
        kf_file *file = all.items[i];
        if (reading && file->package == reading && has_usual_name(file) && !folder->choices.joint_limits)
            file->left_out = "xacro puts its package's limits into the URDF";
        else
            *KF_APPEND(folder->arena, files) = file;
    }
    return files;
}

/* How strongly its place says that a file is this robot's. */
static int weigh_place(kf_arena *arena, const kf_file *file, const kf_robot_outline *robot,
                       const kf_file *srdf)
{
    bool is_with_srdf = srdf && srdf->package && srdf->package == file->package;
    return 4 * (is_with_srdf && kf_is_beside(file, srdf)) +
           2 * (is_named_after(arena, file, robot->model) || is_named_after(arena, file, robot->name)) +
           is_with_srdf;
}

kf_file *kf_choose_joint_limits(kf_folder *folder, const kf_urdf_choice *urdf, const kf_robot_outline *robot,
                                const kf_file *srdf)
{
    enum { MOST_READ = 64, MOST_JOINTS = 1 << 16 };
    kf_files files = list_joint_limits(folder, urdf);
    if (folder->choices.joint_limits)
        return kf_find_chosen(folder, KF_FILE_JOINT_LIMITS, &files, "--joint-limits",
                              folder->choices.joint_limits);

    /* MoveIt has a hard_joint_limits.yaml beside the one that it plans with, so the usual name comes first.
     */
    ranking by_place = {0}, by_name = {0};
    for (int i = 0, read = 0; i < files.count; i++) {
        kf_file *file = files.items[i];
        int place = weigh_place(folder->arena, file, robot, srdf);
        int joints = place > 0 && read++ < MOST_READ ? count_limited_joints(folder, file, robot) : 0;
        rank(folder->arena, &by_place, file,
             joints ? (2 * place + has_usual_name(file)) * MOST_JOINTS + joints : 0);
        rank(folder->arena, &by_name, file, 1 + has_usual_name(file));
    }
    if (by_place.best.count == 1)
        return by_place.best.items[0];
    kf_file *only = by_name.best.count == 1 ? by_name.best.items[0] : NULL;
    return only && (urdf->is_alone || (urdf->setup && only->package == urdf->setup->file->package)) ? only
                                                                                                    : NULL;
}
