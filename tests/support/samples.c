#include "support/samples.h"

const kf_constraints *sample_constraint(const kf_robot *robot, int index)
{
    static const char *const SAMPLES[SAMPLE_CONSTRAINTS] = {
        "{'type': 'height', 'direction': 'above', 'height': 0.3}",
        "{'type': 'height', 'direction': 'below', 'height': 0.1, 'relative_to': 'mast', 'frame': 'hand'}",
        "{'type': 'over_under', 'direction': 'over', 'position': [0.4, 0.2, 0.1], 'radius': 0.45}",
        "{'type': 'upright', 'axis': [1, 0.3, 0], 'up': [0, 0.2, 1], 'max_angle': 0.9}",
        "{'type': 'upright', 'axis': [0, 1, 0], 'max_angle': 1, 'relative_to': 'mast', 'offset': "
        "{'orientation': {'x': 0.3, 'y': 0, 'z': 0.1, 'w': 1}}}",
        "{'type': 'orientation', 'orientation': {'x': 0.1, 'y': 0.5, 'z': 0, 'w': 1}, 'max_angles': [1.2, 1, "
        "1.6]}",
        "{'type': 'plane', 'position': [0, 0.1, 0.3], 'normal': [1, 1, 1], 'max_distance': 0.15, 'offset': "
        "{'position': [0.1, 0, 0.05]}}",
        "{'type': 'line', 'start': [0.6, -0.3, 0], 'end': [0.2, 0.6, 0.6], 'max_distance': 0.35}",
        "{'type': 'look_at', 'axis': [1, 0, 0], 'position': [1.5, 0.5, 0.4], 'max_angle': 1}",
        "{'type': 'in_view', 'position': [-0.2, 0, 0.2], 'axis': [1, 0.2, 0.3], 'max_angle': 0.8}",
        "{'type': 'tsr', 'origin': {'position': [0.1, 0, 0.2]}, 'bounds': {'x': {'min': -0.2}, 'z': {'min': "
        "-0.5, 'max': 0.5}, 'roll': {'min': -1.2, 'max': 1}}}",
        "{'type': 'tsr', 'bounds': {'roll': {'min': -1.5, 'max': 1}, 'pitch': {'min': 0, 'max': 2.2}, 'yaw': "
        "{'min': 2, 'max': 4.6}}}",
        "{'type': 'joint_range', 'joint': 'bend', 'min': -1, 'max': 0.5}",
        "{'type': 'in_view', 'frame': 'mast', 'relative_to': 'hand', 'position': [0, 0, 0], 'axis': [-1, 0, "
        "0], 'max_angle': 0.8}",
        "{'type': 'height', 'direction': 'above', 'height': 0.7}, {'type': 'upright', 'axis': [0, 0, 1], "
        "'max_angle': 0.7}, {'type': 'any_of', 'constraints': [1, 2]}",
        "{'type': 'height', 'direction': 'above', 'height': 0.1}, {'type': 'upright', 'axis': [0, 0, 1], "
        "'max_angle': 1.3}, {'type': 'all_of', 'constraints': [1, 2]}",
    };
    return constraints_of(robot, SAMPLES[index]);
}

const kf_scene *sample_scene(void)
{
    return scene_of(
        "{'name': 'box', 'shape': 'box', 'size': [0.2, 0.3, 0.25], 'pose': {'position': [0.6, 0.3, 0.3], "
        "'orientation': {'x': 0.2, 'y': 0.1, 'z': 0.4, 'w': 1}}},"
        "{'name': 'ball', 'shape': 'sphere', 'radius': 0.12, 'pose': {'position': [-0.5, -0.4, 0.5]}},"
        "{'name': 'drum', 'shape': 'cylinder', 'radius': 0.15, 'length': 0.1, 'pose': {'position': [0.3, "
        "-0.6, 0.1], 'orientation': {'x': 0.5, 'y': 0, 'z': 0, 'w': 1}}},"
        "{'name': 'rod', 'shape': 'capsule', 'radius': 0.01, 'length': 0.8, 'pose': {'position': [-0.5, 0.5, "
        "0.4]}},"
        "{'name': 'plate', 'shape': 'box', 'size': [0.5, 0.002, 0.4], 'pose': {'position': [0.3, 0, 1]}}");
}
