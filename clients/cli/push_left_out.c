#include "push_left_out.h"

#include "codec/text/text.h"
#include "session.h"

static bool is_documentation(kf_arena *arena, const char *path)
{
    return kf_is_among(kf_stem(arena, path), "README LICENSE LICENCE COPYING NOTICE CHANGELOG CMakeLists");
}

/* Most of a maker's folder is other robots, launch files and the like. What matters there has a warning of
 * its own, as the choice of URDF, SRDF and limits has. */
static bool is_worth_naming(const kf_folder *folder, const kf_robot_files *robot, const kf_file *file)
{
    if (!file->left_out || file->origin == KF_REFERENCED || file->kind == KF_FILE_BAG_PART ||
        (file->kind == KF_FILE_OTHER && is_documentation(folder->arena, file->path)))
        return false;
    if ((folder->packages.count == 0 && !robot->name) || file->origin != KF_FOUND)
        return true;
    switch (file->kind) {
    case KF_FILE_OTHER:
        return kf_has_extension(file->path, "h5 hdf5 parquet mat pkl") ||
               (!file->package && kf_has_extension(file->path, "csv tsv json"));
    case KF_FILE_MESH:
    case KF_FILE_TEXTURE:
    case KF_FILE_PACKAGE:
        return false;
    case KF_FILE_URDF:
        return !file->package && robot->file != robot->urdf;
    case KF_FILE_SRDF:
        return !file->package && !robot->srdf;
    case KF_FILE_JOINT_LIMITS:
        return !file->package;
    default:
        return true;
    }
}

void warn_of_left_out(const kf_folder *folder, const kf_robot_files *robot)
{
    enum { MOST_NAMED = 12 };
    bool *is_listed = KF_NEW(folder->arena, bool, folder->files.count);
    for (int i = 0; i < folder->files.count; i++) {
        if (is_listed[i] || !is_worth_naming(folder, robot, folder->files.items[i]))
            continue;
        const char *reason = folder->files.items[i]->left_out;
        kf_texts paths = {0};
        int unnamed = 0;
        for (int k = i; k < folder->files.count; k++) {
            const kf_file *file = folder->files.items[k];
            if (!is_worth_naming(folder, robot, file) || strcmp(file->left_out, reason) != 0)
                continue;
            is_listed[k] = true;
            if (paths.count < MOST_NAMED || file->kind == KF_FILE_RECORDING)
                *KF_APPEND(folder->arena, paths) = file->recording_path;
            else
                unnamed++;
        }
        remark("warning: %s%s %s left out: %s", kf_join(folder->arena, &paths, ", "),
               unnamed ? kf_arena_format(folder->arena, " and %d more", unnamed) : "",
               paths.count > 1 ? "were" : "was", reason);
    }
}
