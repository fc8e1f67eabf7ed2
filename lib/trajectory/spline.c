#include "trajectory/spline.h"

void kf_spline_piece(const kf_trajectory *trajectory, int dof, int edge, kf_bezier *piece)
{
    const uint8_t *given = trajectory->derivatives;
    int derivatives = given ? kf_min_int(given[edge], given[edge + 1]) : 2, degree = 2 * derivatives + 1;
    double duration = trajectory->times[edge + 1] - trajectory->times[edge];
    piece->dof = dof;
    piece->degree = degree;
    for (int end = 0; end < 2; end++) {
        /* From the last point, the control points go backwards in time. */
        int outermost = end * degree, inwards = end ? -1 : 1;
        double step = inwards * duration / degree;
        for (int j = 0; j < dof; j++) {
            ptrdiff_t at = (ptrdiff_t)(edge + end) * dof + j;
            double position = trajectory->positions[at];
            piece->points[outermost][j] = position;
            if (derivatives > 0)
                piece->points[outermost + inwards][j] = position + step * trajectory->velocities[at];
            if (derivatives > 1)
                piece->points[outermost + 2 * inwards][j] =
                    position + (2 * step * trajectory->velocities[at] +
                                duration * duration / 20 * trajectory->accelerations[at]);
        }
    }
}

int kf_spline_edge_at(const kf_trajectory *trajectory, double time)
{
    int edge = 0;
    for (int end = trajectory->count - 1; end - edge > 1;) {
        int middle = edge + (end - edge) / 2;
        if (trajectory->times[middle] <= time)
            edge = middle;
        else
            end = middle;
    }
    return edge;
}

void kf_spline_at(const kf_trajectory *trajectory, int dof, double time, kf_spline_sample *sample)
{
    kf_bezier curve = {.dof = dof};
    double duration = 1, share = 0;
    if (trajectory->count == 1) {
        kf_joints_copy(dof, trajectory->positions, curve.points[0]);
    } else {
        int edge = kf_spline_edge_at(trajectory, time);
        kf_spline_piece(trajectory, dof, edge, &curve);
        duration = trajectory->times[edge + 1] - trajectory->times[edge];
        share = kf_clamp((time - trajectory->times[edge]) / duration, 0, 1);
    }
    double *const orders[] = {sample->positions, sample->velocities, sample->accelerations, sample->jerks};
    for (int order = 0; order < 4; order++) {
        kf_bezier_at(&curve, share, orders[order]);
        kf_bezier_derivative(&curve, duration, &curve);
    }
}
