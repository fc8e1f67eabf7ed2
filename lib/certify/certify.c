/* Continuous validity checking. Sampling a line can miss a thin obstacle, so `solved` rests on this file,
 * which shows that every point of a straight joint-space edge is valid.
 *
 * An edge is cut into pieces. For each piece a kernel's `sweep` evaluates the middle configuration, and
 * bounds how much can change from there to the piece's ends. docs/bounds.md derives those bounds. There
 * are three outcomes: the piece is certified; its middle is itself invalid, so the edge fails; or the
 * bound is too loose, so the piece is split in three and tried again. The bounds shrink with the piece, so
 * any edge with some clearance is certified in the end.
 *
 * Pending pieces are a stack, with the earliest on top. Pieces of different edges and depths share a
 * batch, which keeps the SIMD lanes full. If the rounding of single precision is what prevents a verdict,
 * the same sweep runs in double precision.
 *
 * It fails closed. When the budget, the stack or the time runs out, the edge is reported as not certified.
 * The assertions check that the certified pieces add up to the edges that are claimed. */
#include "certify/certify.h"

#include <assert.h>

#include "constraint/evaluate.h"
#include "world/collision.h"

enum { SPLIT = 3, MAX_PENDING = 2048, MOST_FIRST_PIECES = 1 << 20 };
/* The first cut lets no shape travel farther than this along one piece, m. */
static const double FIRST_TRAVEL = 0.08;
/* Half the length of a piece, as a joint distance: below the first, double precision is tried, and below
 * the second, the edge is given up. */
static const double FINEST_IN_FLOAT = 1e-6, FINEST = 1e-13;
/* The rounding error allowed in a sum of shares of one edge. */
static const double SHARE_ROUNDING = 1e-7;

typedef struct {
    int edge;
    double middle, half; /* The piece's middle and half its length, as shares of the edge. */
} piece;

typedef struct {
    const kf_world *world; /* Exactly one of `world` and `set` is given. */
    const kf_constraint_set *set;
    kf_isa isa;
    int dof;
    kf_certify_budget budget;
    const double *points;
    int proved;                        /* No edge before this one has failed so far. */
    int next_edge, next_piece, pieces; /* The next piece of the first cut, and how many its edge has. */
    double covered;                    /* The sum of the proved pieces' shares of their edges. */
    int pending_count;
    piece pending[MAX_PENDING];
} proof;

static kf_verdict sweep(const proof *p, kf_isa isa, const double *q, const double *step, int count)
{
    assert(count > 0 && count <= kf_isa_lanes(isa));
    if (p->set)
        return kf_constraint_kernel_for(isa)->sweep(p->set, q, step, count);
    return kf_collision_kernel_for(isa)->sweep(p->world, q, step, count);
}

static int first_pieces(const proof *p, int edge)
{
    const double *a = KF_ROW(p->points, edge, p->dof), *b = a + p->dof;
    if (p->set)
        return kf_piece_count(kf_joints_distance(p->dof, a, b), p->set->step / 2, MOST_FIRST_PIECES);
    double travel = 0;
    for (int j = 0; j < p->dof; j++)
        travel += p->world->robot->geometry.motion_bounds[j] * fabs(b[j] - a[j]);
    return kf_piece_count(travel, FIRST_TRAVEL, MOST_FIRST_PIECES);
}

static bool take_piece(proof *p, piece *out)
{
    while (p->pending_count > 0) {
        *out = p->pending[--p->pending_count];
        if (out->edge < p->proved)
            return true;
    }
    if (p->next_edge >= p->proved)
        return false;
    if (p->next_piece == 0)
        p->pieces = first_pieces(p, p->next_edge);
    *out = (piece){p->next_edge, (p->next_piece + 0.5) / p->pieces, 0.5 / p->pieces};
    if (++p->next_piece == p->pieces) {
        p->next_edge++;
        p->next_piece = 0;
    }
    return true;
}

static void give_up(proof *p, piece failed)
{
    p->proved = kf_min_int(p->proved, failed.edge);
}

static void split(proof *p, piece whole, const double *q, const double *step, bool too_fine)
{
    double size = 0, travel = 0;
    for (int j = 0; j < p->dof; j++) {
        size = kf_max(size, fabs(step[j]));
        travel += p->world ? p->world->robot->geometry.motion_bounds[j] * fabs(step[j]) : INFINITY;
    }
    if (travel < p->budget.resolution) {
        give_up(p, whole);
        return;
    }
    kf_verdict exact =
        too_fine || size < FINEST_IN_FLOAT ? sweep(p, KF_ISA_EXACT, q, step, 1) : (kf_verdict){.unproven = 1};
    if (!exact.violated && !exact.unproven) {
        p->covered += 2 * whole.half;
        return;
    }
    if (exact.violated || size < FINEST || --p->budget.cuts < 0 || p->pending_count + SPLIT > MAX_PENDING) {
        give_up(p, whole);
        return;
    }
    double half = whole.half / SPLIT;
    for (int i = SPLIT - 1; i >= 0; i--)
        p->pending[p->pending_count++] = (piece){whole.edge, whole.middle + (2 * i + 1 - SPLIT) * half, half};
}

static bool test_batch(proof *p)
{
    piece batch[KF_MAX_LANES];
    double q[KF_MAX_LANES * KF_MAX_JOINTS], step[KF_MAX_LANES * KF_MAX_JOINTS];
    int count = 0, lanes = kf_isa_lanes(p->isa), dof = p->dof;
    for (; count < lanes && take_piece(p, &batch[count]); count++) {
        assert(batch[count].half > 0 &&
               fabs(batch[count].middle - 0.5) + batch[count].half <= 0.5 + SHARE_ROUNDING);
        const double *a = KF_ROW(p->points, batch[count].edge, dof), *b = a + dof;
        kf_joints_between(dof, a, b, batch[count].middle, KF_ROW(q, count, dof));
        for (int j = 0; j < dof; j++)
            KF_ROW(step, count, dof)[j] = batch[count].half * (b[j] - a[j]);
    }
    if (count == 0)
        return false;
    kf_verdict verdict = sweep(p, p->isa, q, step, count);
    for (int lane = 0; lane < count; lane++) {
        if (verdict.violated >> lane & 1)
            give_up(p, batch[lane]);
        else if (!(verdict.unproven >> lane & 1))
            p->covered += 2 * batch[lane].half;
    }
    /* Backwards, so that the earliest piece is taken next. */
    for (int lane = count - 1; lane >= 0; lane--)
        if ((verdict.unproven >> lane & 1) && batch[lane].edge < p->proved)
            split(p, batch[lane], KF_ROW(q, lane, dof), KF_ROW(step, lane, dof),
                  verdict.too_fine >> lane & 1);
    return true;
}

/* How many edges from the first on have two finite ends. */
static int finite_edges(int dof, const double *points, int edges)
{
    for (int i = 0; i < (edges + 1) * dof; i++)
        if (!isfinite(points[i]))
            return kf_max_int(i / dof - 1, 0);
    return edges;
}

static int certify(const kf_world *world, const kf_constraint_set *set, kf_isa isa, const double *points,
                   int edges, kf_certify_budget budget)
{
    assert(!world != !set && edges >= 0);
    proof p; /* Not zeroed, since it is large. Each field that is read is set below. */
    p.world = world;
    p.set = set;
    p.isa = isa;
    p.dof = set ? set->kinematics->dof : world->robot->kinematics.dof;
    p.budget = budget;
    p.points = points;
    p.proved = finite_edges(p.dof, points, edges);
    p.covered = 0;
    p.next_edge = p.next_piece = p.pieces = p.pending_count = 0;
    for (long batches = 1; test_batch(&p); batches++)
        if (batches % KF_TERMINATION_PERIOD == 0 && kf_should_terminate(budget.termination))
            return 0;
    /* No piece is left untested, and those that were proved make up at least the edges that are claimed. */
    assert(p.pending_count == 0 && p.next_edge >= p.proved);
    assert(p.covered >= p.proved * (1 - SHARE_ROUNDING) && p.covered <= edges * (1 + SHARE_ROUNDING));
    return p.proved;
}

int kf_certify_clear(const kf_world *world, kf_isa isa, const double *points, int edges,
                     kf_certify_budget budget)
{
    return certify(world, NULL, isa, points, edges, budget);
}

int kf_certify_inside(const kf_constraint_set *set, const double *points, int edges, kf_certify_budget budget)
{
    return set->bits ? certify(NULL, set, set->isa, points, edges, budget) : edges;
}

bool kf_is_certified(const kf_validity_space *space, kf_isa isa, const double *points, int count,
                     kf_certify_budget budget)
{
    int edges = count - 1;
    return kf_certify_inside(&space->set, points, edges, budget) == edges &&
           kf_certify_clear(&space->world, isa, points, edges, budget) == edges;
}
