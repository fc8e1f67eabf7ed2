/* The input is the order, and then the mesh. The answer is its head, and then the points. */
#include "runtime/mesh_process.h"

#include <string.h>

#include "base/error.h"

typedef struct {
    int count;
    char fault[256];
} answer_head;

typedef struct {
    kf_arena *arena;
    const kf_mesh_order *order;
    answer_head head;
    kf_points points;
} mesh_answer;

static void serve(const char *input, size_t size, FILE *answer)
{
    (void)size;
    kf_mesh_order order;
    memcpy(&order, input, sizeof order);
    kf_error error = {0};
    kf_points points = kf_mesh_import(kf_arena_new(), &order, input + sizeof order, &error);
    answer_head head = {.count = points.count};
    memcpy(head.fault, error.detail, sizeof head.fault - 1);
    fwrite(&head, sizeof head, 1, answer);
    if (points.count > 0)
        fwrite(points.items, sizeof *points.items, (size_t)points.count, answer);
}

const confined_job MESH_JOB = {.flag = "--as-mesh-process", .memory_a_byte = 48, .serve = serve};

static bool read_answer(void *context, FILE *answer)
{
    mesh_answer *a = context;
    if (fread(&a->head, sizeof a->head, 1, answer) != 1 || a->head.count < 0 ||
        a->head.count > a->order->most_points)
        return false;
    a->points = (kf_points){.items = KF_NEW(a->arena, kf_vec3, a->head.count), .count = a->head.count};
    return fread(a->points.items, sizeof(kf_vec3), (size_t)a->points.count, answer) ==
           (size_t)a->points.count;
}

kf_points import_mesh_apart(kf_arena *arena, const kf_mesh_order *order, const char *bytes, kf_error *error)
{
    const kf_source input[] = {kf_memory_source(NULL, order, sizeof *order),
                               kf_memory_source(NULL, bytes, order->size)};
    mesh_answer a = {.arena = arena, .order = order};
    if (!run_confined(&MESH_JOB, input, KF_COUNT(input), read_answer, &a, error))
        kf_error_set(
            error, "invalid_mesh",
            "it is malformed; its reader crashed, or ran out of the time or memory for a file of its size");
    else if (*a.head.fault)
        kf_error_set(error, "invalid_mesh", "%.*s", (int)sizeof a.head.fault, a.head.fault);
    return error->code ? (kf_points){0} : a.points;
}
