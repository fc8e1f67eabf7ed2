#include "codec/recording/ros/joints.h"

#include "codec/recording/ros/clock.h"
#include "codec/recording/ros/sources.h"

typedef struct {
    kf_joint_sources sources;
    int dof;
} merged_joints;

static bool is_sample_of(const kf_series *series, const kf_sample *sample)
{
    return (uintptr_t)sample - (uintptr_t)series->samples < (size_t)series->count * sizeof *sample;
}

static bool read_joints(const void *context, const kf_sample *sample, double *q)
{
    const merged_joints *merged = context;
    for (int i = 0; i < merged->sources.count; i++) {
        const kf_joint_source *source = &merged->sources.items[i];
        const kf_series *series = source->series;
        const double *own =
            is_sample_of(series, sample) ? kf_series_row(series, (int)(sample - series->samples)) : NULL;
        for (int j = 0; j < merged->dof; j++)
            if (source->chosen >> j & 1)
                q[j] = own ? own[source->columns[j]] : kf_source_position(source, j, sample->time);
    }
    return true;
}

bool kf_motion_of_joints(kf_ros_log *log, kf_ros_motion *motion)
{
    merged_joints *merged = KF_NEW(log->arena, merged_joints, 1);
    merged->dof = log->frames->kinematics->dof;
    if (!kf_choose_joint_sources(log, &merged->sources) || merged->sources.count == 0)
        return !log->frames->error->code;
    const kf_joint_source *all = merged->sources.items, *base = all, *of_tip = all;
    const kf_kinematics *robot = log->frames->kinematics;
    int last_body = robot->links[robot->tip].body;
    for (const kf_joint_source *source = all; source < all + merged->sources.count; source++) {
        if (source->wanted.end - source->wanted.first > base->wanted.end - base->wanted.first)
            base = source;
        if (last_body > 0 && source->chosen >> robot->bodies[last_body].joint & 1)
            of_tip = source;
    }
    *motion = (kf_ros_motion){.base = base->series,
                              .has_stamps = kf_set_clock(log, base->series),
                              .read = read_joints,
                              .context = merged,
                              .arm_topic = of_tip->series->topic->name,
                              .bag_prefix = of_tip->bag_prefix,
                              .robot_prefix = of_tip->robot_prefix};
    const kf_series *series[KF_MAX_JOINTS];
    for (int i = 0; i < merged->sources.count; i++)
        series[i] = all[i].series;
    kf_list_samples(log, series, merged->sources.count, motion);
    for (int i = 0; i < merged->sources.count; i++)
        kf_warn_of_gaps(log, all[i].series, motion);
    return true;
}
