#include "world/hull.h"

#include <libqhull_r/qhull_ra.h>

#include "base/joints.h"

enum { LEAST_CLUSTERS = 6 };

kf_vec3 kf_triangle_normal(const kf_triangle *triangle)
{
    const kf_vec3 *corners = triangle->corners;
    return kf_cross(kf_sub(corners[1], corners[0]), kf_sub(corners[2], corners[0]));
}

static void read_hull(kf_arena *arena, qhT *qh, const kf_vec3 *points, kf_hull *hull)
{
    *hull = (kf_hull){.points = KF_NEW(arena, kf_vec3, qh->num_vertices),
                      .faces = KF_NEW(arena, kf_triangle, qh->num_facets)};
    for (const vertexT *vertex = qh->vertex_list; vertex->next; vertex = vertex->next)
        hull->points[hull->point_count++] = points[qh_pointid(qh, vertex->point)];
    for (const facetT *facet = qh->facet_list; facet->next; facet = facet->next) {
        kf_triangle face;
        for (int i = 0; i < 3; i++)
            face.corners[i] = points[qh_pointid(qh, ((const vertexT *)SETelem_(facet->vertices, i))->point)];
        kf_vec3 outwards = {facet->normal[0], facet->normal[1], facet->normal[2]};
        if (kf_dot(kf_triangle_normal(&face), outwards) < 0)
            face = (kf_triangle){{face.corners[0], face.corners[2], face.corners[1]}};
        hull->faces[hull->face_count++] = face;
    }
}

int kf_compare_points(const void *first, const void *second)
{
    const kf_vec3 *a = first, *b = second;
    double gap = a->x != b->x ? a->x - b->x : a->y != b->y ? a->y - b->y : a->z - b->z;
    return (gap > 0) - (gap < 0);
}

/* Returns how many are left. A mesh has each corner about six times, and the joggle would make a corner of
 * each. */
static int drop_repeats(kf_vec3 *points, int count)
{
    qsort(points, (size_t)count, sizeof *points, kf_compare_points);
    int kept = 1;
    for (int i = 1; i < count; i++)
        if (kf_compare_points(&points[i], &points[kept - 1]) != 0)
            points[kept++] = points[i];
    return kept;
}

bool kf_hull_of(kf_arena *arena, const kf_vec3 *points, int count, kf_hull *hull)
{
    if (count == 0)
        return false;
    kf_vec3 *input = KF_NEW(arena, kf_vec3, kf_max_int(count, 4));
    int distinct = drop_repeats(memcpy(input, points, (size_t)count * sizeof *points), count);
    /* Qhull wants four points; joggling (QJ) parts the repeats, and makes every face a triangle. */
    int padded = kf_max_int(distinct, 4);
    for (int i = distinct; i < padded; i++)
        input[i] = input[i % distinct];

    char options[] = "qhull QJ Pp", *messages = NULL;
    size_t size = 0;
    FILE *log = kf_allocated(open_memstream(&messages, &size));
    qhT qh;
    qh_zero(&qh, log);
    bool built = qh_new_qhull(&qh, 3, padded, &input->x, False, options, NULL, log) == 0;
    if (built)
        read_hull(arena, &qh, input, hull);
    int blocks_left = 0, bytes_left = 0;
    qh_freeqhull(&qh, !qh_ALL);
    qh_memfreeshort(&qh, &blocks_left, &bytes_left);
    fclose(log);
    free(messages);
    return built;
}

double kf_hull_depth(const kf_hull *hull, kf_vec3 point)
{
    double depth = INFINITY;
    for (const kf_triangle *face = hull->faces; face < hull->faces + hull->face_count; face++) {
        kf_vec3 normal = kf_triangle_normal(face);
        if (kf_norm(normal) > 1e-14)
            depth = kf_min(depth, kf_dot(kf_unit(normal), kf_sub(face->corners[0], point)));
    }
    return isinf(depth) ? 0 : depth;
}

kf_vec3 kf_farthest_point(const kf_vec3 *points, int count, kf_vec3 direction)
{
    int farthest = 0;
    double most = -INFINITY;
    for (int i = 0; i < count; i++) {
        double along = kf_dot(points[i], direction);
        if (along > most) {
            most = along;
            farthest = i;
        }
    }
    return points[farthest];
}

static int compare_along(const void *a, const void *b, void *axis)
{
    double gap = kf_dot(kf_sub(*(const kf_vec3 *)a, *(const kf_vec3 *)b), *(const kf_vec3 *)axis);
    return (gap > 0) - (gap < 0);
}

static double reach_from(kf_vec3 centre, const kf_vec3 *points, int count, kf_vec3 *farthest)
{
    *farthest = centre;
    for (int i = 0; i < count; i++)
        *farthest = kf_distance(centre, points[i]) > kf_distance(centre, *farthest) ? points[i] : *farthest;
    return kf_distance(centre, *farthest);
}

static void cluster(kf_vec3 *points, int count, double *reaches)
{
    kf_vec3 ends[2];
    if (count > KF_CLUSTER) {
        reach_from(points[0], points, count, &ends[0]);
        reach_from(ends[0], points, count, &ends[1]);
        qsort_r(points, (size_t)count, sizeof *points, compare_along, (kf_vec3[]){kf_sub(ends[1], ends[0])});
        int runs = (count + KF_CLUSTER - 1) / KF_CLUSTER / 2, half = runs * KF_CLUSTER;
        cluster(points, half, reaches);
        cluster(points + half, count - half, reaches + runs);
        return;
    }
    *reaches = INFINITY;
    for (int i = 0; i < count; i++) {
        kf_vec3 centre = points[i];
        double reach = reach_from(centre, points, count, ends);
        if (reach < *reaches) {
            *reaches = reach;
            points[i] = points[0];
            points[0] = centre;
        }
    }
}

void kf_hull_cluster(kf_arena *arena, kf_hull *hull)
{
    int runs = (hull->point_count + KF_CLUSTER - 1) / KF_CLUSTER;
    if (runs < LEAST_CLUSTERS)
        return;
    double *reaches = KF_NEW(arena, double, runs);
    cluster(hull->points, hull->point_count, reaches);
    hull->reaches = reaches;
}

kf_vec3 kf_hull_support(const kf_hull *hull, kf_vec3 direction)
{
    const kf_vec3 *points = hull->points;
    if (!hull->reaches)
        return kf_farthest_point(points, hull->point_count, direction);
    double most = -INFINITY;
    for (int first = 0; first < hull->point_count; first += KF_CLUSTER)
        most = kf_max(most, kf_dot(points[first], direction));
    kf_vec3 farthest = points[0];
    for (int first = 0; first < hull->point_count; first += KF_CLUSTER) {
        if (kf_dot(points[first], direction) + hull->reaches[first / KF_CLUSTER] < most)
            continue;
        kf_vec3 own =
            kf_farthest_point(points + first, kf_min_int(KF_CLUSTER, hull->point_count - first), direction);
        farthest = kf_dot(own, direction) > kf_dot(farthest, direction) ? own : farthest;
        most = kf_max(most, kf_dot(own, direction));
    }
    return farthest;
}
