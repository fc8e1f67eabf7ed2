/* The least distance that has been measured so far is an upper bound on the clearance. The certifier tries to
 * prove a little less than that. If it fails, its counterexample is measured, which lowers the bound, and it
 * goes on from the edge that failed. So one pass proves both the clearance and that nothing collides. */
#include "certify/clearance.h"

#include "world/nearest_obstacle.h"

/* How far below a measured distance the proof aims: in m, or as a share if that is more. */
static const double TOLERANCE = 5e-4, RELATIVE_TOLERANCE = 0.01;

/* A clearance under this is not worth a proof of its own, m. */
static const double NEGLIGIBLE = 2e-5;

/* One try may take CUTS_AN_EDGE for each edge, plus MORE_CUTS. */
enum { CUTS_AN_EDGE = 16, MORE_CUTS = 2048 };

/* `coarseness` begins at 1, and doubles whenever a try fails without finding a nearer place. */
static double tolerance_at(double distance, double coarseness)
{
    return kf_min(distance / 2, coarseness * kf_max(TOLERANCE, RELATIVE_TOLERANCE * distance));
}

static double aim_below(double distance, double coarseness)
{
    double aim = distance - tolerance_at(distance, coarseness);
    return aim < NEGLIGIBLE ? 0 : aim;
}

double kf_provable_below(double distance)
{
    return aim_below(distance, 1);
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
    return kf_min(most, kf_provable_below(measure(world, curves->points, at_end)));
}

/* A counterexample is often only the start of an approach. So the points after the first of these curves are
 * measured too, for as long as they come nearer. */
static double descend(const kf_world *world, const kf_polybezier *curves, const double *q, double range)
{
    double least = measure(world, q, range);
    for (int point = 1, idle = 0; point <= curves->count && idle < 2 && least > 0; point += 1 + point / 4) {
        double distance = measure(world, kf_polybezier_start(curves, point), least);
        idle += distance >= least;
        least = distance;
    }
    return least;
}

kf_clearance kf_certify_clearance(const kf_world *world, kf_isa isa, const kf_edges *edges, double least,
                                  double most, const kf_termination *termination)
{
    int count = edges->curves.count, proved = 0;
    kf_edges rest = *edges;
    kf_world tried = *world;
    tried.tapers.count = 0;
    tried.clearance = most > least ? kf_max(least, first_aim(world, &edges->curves, most)) : least;
    for (double coarseness = 1; tried.clearance > least;) {
        /* A piece that is this short and still not proved is nearer than the bound that was measured. */
        double resolution = tolerance_at(tried.clearance, coarseness) / 2;
        kf_certify_budget budget = {CUTS_AN_EDGE * rest.curves.count + MORE_CUTS, resolution, termination};
        kf_counterexample found = {.is_found = false};
        proved += kf_certify_edges_clear(&tried, isa, &rest, budget, &found);
        if (proved == count || kf_should_terminate(termination))
            return (kf_clearance){proved, tried.clearance};
        rest = kf_edges_between(edges, proved, count);
        double range = tried.clearance + 1.5 * resolution,
               measured = found.is_found ? descend(world, &rest.curves, found.q, range) : range;
        coarseness *= measured < range ? 1 : 2;
        tried.clearance =
            kf_max(least, kf_min(aim_below(measured, coarseness), tried.clearance - resolution / 2));
    }
    proved += kf_certify_edges_clear(&tried, isa, &rest, KF_BUDGET_FINAL(termination), NULL);
    return (kf_clearance){proved, least};
}
