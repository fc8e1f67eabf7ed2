/* The same plans in a room of boxes, and in a generated scan of that room. */
#include <stdio.h>

#include "base/clock.h"
#include "bench/speed/parts.h"
#include "support/scans.h"

enum { TRIANGLES = 200000, SEEDS = 25 };
static const double MOST_COST = 5, NOISE = 0.003, BALL = 0.02, ASKEW = 0.35;

/* 5 by 4 by 2.6 m, and not in line with the robot. */
static const kf_scene *in_a_room(const kf_scene *furniture)
{
    kf_scene *room = kf_scene_new();
    for (int i = 0; i < furniture->obstacles.count; i++)
        if (strcmp(furniture->obstacles.items[i].name, "floor") != 0)
            kf_scene_add(room, furniture->obstacles.items[i]);
    for (int side = 0; side < 6; side++) {
        double size[] = {5, 4, 2.6}, place[] = {0.3, 0, 0.35};
        place[side % 3] += size[side % 3] * (side < 3 ? 0.5 : -0.5);
        size[side % 3] = 0.02;
        kf_transform pose = kf_compose(kf_rotation(KF_IDENTITY.z, ASKEW),
                                       kf_translation((kf_vec3){place[0], place[1], place[2]}));
        kf_scene_add(room, (kf_obstacle){"wall", kf_box((kf_vec3){size[0], size[1], size[2]}, pose),
                                         .element_count = 1});
    }
    return as_boxes(kept_scene(room));
}

static outcomes plan_in(kf_plan_request request, const kf_scene *scene, const char *name)
{
    request_list requests = {0};
    request.scene = scene;
    for (request.options.seed = 1; request.options.seed <= SEEDS; request.options.seed++)
        *KF_APPEND(scratch(), requests) = request;
    outcomes search = {0}, whole = plan_all(&requests, &search);
    print_outcomes(name, &whole);
    return whole;
}

static void compare(const char *title, kf_plan_request request, bool with_cloud)
{
    const kf_scene *boxes = in_a_room(request.scene);
    double began = kf_now();
    const kf_scene *scan = as_scan(boxes, TRIANGLES, NOISE);
    double preparing = kf_now() - began;
    print_outcomes_heading(title);
    outcomes plain = plan_in(request, boxes, quoted("%d boxes", boxes->obstacles.count));
    outcomes scanned =
        plan_in(request, scan,
                quoted("%d triangles, prepared in %.2f s", scan->obstacles.items->element_count, preparing));
    if (with_cloud)
        plan_in(request, as_cloud(scan, BALL), "as many points, of radius 2 cm");
    judge(speedup(&plain, &scanned) <= MOST_COST && are_all_solved(&plain) && are_all_solved(&scanned),
          "the scan at most %.0fx the boxes; it is %.1fx", MOST_COST, speedup(&plain, &scanned));
}

void time_room_scan(void)
{
    task pouring = task_in(SHARED "/pouring", demonstrator(0));
    compare("Whole plans in a room: pouring, open", request_for(&pouring, 0), true);
    compare("Whole plans in a room: pouring, narrow gap", request_for(&pouring, 1), true);
    compare("Whole plans in a room: Panda, first shelf", motion_bench("panda").items[0], false);
}
