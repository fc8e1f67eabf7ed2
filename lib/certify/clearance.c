/* The least distance that has been measured so far is an upper bound on the clearance. The certifier tries to
 * prove a little less than that. If it fails, its counterexample is measured, which lowers the bound, and it
 * goes on from the edge that failed. So one pass proves both the clearance and that nothing collides. */
#include "certify/clearance.h"

#include "world/nearest_obstacle.h"

/* How far below a measured distance the proof aims: in m, or as a share if that is more. */
static const double TOLERANCE = 5e-4, RELATIVE_TOLERANCE = 0.005;

/* A clearance under this is not worth a proof of its own, m. */
static const double NEGLIGIBLE = 1e-6;

/* The cuts that one try may take, for each edge and besides. */
enum { CUTS_AN_EDGE = 16, MORE_CUTS = 2048 };

/* `coarseness` multiplies the tolerance. */
static double aim_below(double distance, double coarseness)
{
    double aim =
        distance - kf_min(distance / 2, coarseness * kf_max(TOLERANCE, RELATIVE_TOLERANCE * distance));
    return aim < NEGLIGIBLE ? 0 : aim;
}

static double measure(const kf_world *world, const double *q, double range)
{
    return kf_find_nearest_obstacle(world, q, range).distance;
}

/* The task usually brings the robot nearest at an end of the path. */
static double first_aim(const kf_world *world, const kf_polybezier *curves, double most)
{
    double range = most + 2 * kf_max(TOLERANCE, RELATIVE_TOLERANCE * most),
           at_end = measure(world, kf_polybezier_start(curves, curves->count), range);
    return kf_min(most, aim_below(measure(world, curves->points, at_end), 1));
}

kf_clearance kf_certify_clearance(const kf_world *world, kf_isa isa, const kf_edges *edges, double least,
                                  double most, const kf_termination *termination)
{
    int count = edges->curves.count, proved = 0;
    kf_world tried = *world;
    tried.tapers.count = 0;
    tried.clearance = most > least ? kf_max(least, first_aim(world, &edges->curves, most)) : least;
    for (double coarseness = 1; tried.clearance > least;) {
        kf_edges rest = kf_edges_between(edges, proved, count);
        kf_counterexample found = {.is_found = false};
        kf_certify_budget budget = {CUTS_AN_EDGE * rest.curves.count + MORE_CUTS, 0, termination};
        proved += kf_certify_edges_clear(&tried, isa, &rest, budget, &found);
        if (proved == count || kf_should_terminate(termination))
            return (kf_clearance){proved, tried.clearance};
        double measured = found.is_found ? measure(world, found.q, tried.clearance) : tried.clearance;
        coarseness *= measured < tried.clearance ? 1 : 2;
        tried.clearance = kf_max(least, aim_below(measured, coarseness));
    }
    kf_edges rest = kf_edges_between(edges, proved, count);
    return (kf_clearance){
        proved + kf_certify_edges_clear(&tried, isa, &rest, KF_BUDGET_FINAL(termination), NULL), least};
}
