/* Continuous validity checking. Sampling can miss a thin obstacle, so `solved` rests on this file, which
 * shows that every point of an edge is valid. An edge is a straight line or a Bezier curve in joint space.
 *
 * An edge is cut into pieces. For each piece a kernel's `sweep` evaluates the middle configuration, and
 * bounds how much can change from there to the piece's ends. docs/bounds.md derives those bounds. There
 * are three outcomes: the piece is certified; its middle is itself invalid, so the edge fails; or the
 * bound is too loose, so the piece is split in three and tried again. The bounds shrink with the piece, so
 * any edge with some clearance is certified in the end.
 *
 * A piece of a curve is swept as its tangent, with an allowance for how far the curve bends away from that. A
 * little more allowance covers the curve's chord too, so one sweep usually certifies both.
 *
 * A piece that is split passes on which bodies its sweep has cleared, so that its parts test only the rest.
 *
 * Pending pieces are a stack, with the earliest on top. Pieces of different edges and depths share a
 * batch, which keeps the SIMD lanes full. If the rounding of single precision is what prevents a verdict,
 * the same sweep runs in double precision.
 *
 * It fails closed. When the budget, the stack or the time runs out, the edge is reported as not certified.
 * The assertions check that the certified pieces add up to the edges that are claimed. */
#include "certify/certify.h"

#include <assert.h>
#include <float.h>

#include "constraint/evaluate.h"
#include "world/collision.h"

enum { SPLIT = 3, MAX_PENDING = 2048, MOST_FIRST_PIECES = 1 << 20 };
/* The first cut lets no shape travel farther than this along one piece, m. */
static const double FIRST_TRAVEL = 0.12;
/* Half the length of a piece, as a joint distance: below the first, double precision is tried, and below
 * the second, the edge is given up. */
static const double FINEST_IN_FLOAT = 1e-6, FINEST = 1e-13;
/* A curve and its chord are swept apart once their allowance is more than this share of the piece. */
static const double THICK = 0.1;
/* The rounding error allowed in a sum of shares of one edge. */
static const double SHARE_ROUNDING = 1e-7;

typedef enum { CHORD, CURVE, BOTH } piece_kind;

typedef struct {
    int edge;
    piece_kind kind;
    double middle, half; /* The piece's middle and half its length, as shares of the edge. */
    uint64_t cleared;    /* What the sweeps of the longer pieces that hold it have proved; see kf_sweeps. */
} piece;

/* A batch of pieces as the kernels take them, with a row for each. */
typedef struct {
    double q[KF_MAX_LANES * KF_MAX_JOINTS], step[KF_MAX_LANES * KF_MAX_JOINTS],
        deviation[KF_MAX_LANES * KF_MAX_JOINTS];
    uint64_t cleared; /* For all of them. */
} sweeps;

typedef struct {
    const kf_world *world; /* Exactly one of `world` and `set` is given. */
    const kf_constraint_set *set;
    kf_isa isa;
    kf_polybezier curves;
    piece_kind kind; /* Of the first cut. */
    kf_certify_budget budget;
    kf_counterexample *counterexample;
    int proved;                        /* No edge before this one has failed so far. */
    int next_edge, next_piece, pieces; /* The next piece of the first cut, and how many its edge has. */
    double covered;                    /* The sum of the proved pieces' shares of their edges. */
    int pending_count;
    piece pending[MAX_PENDING];
} proof;

/* Sweeps `count` rows, from row `first` on. */
static kf_verdict sweep(const proof *p, kf_isa isa, const sweeps *s, int first, int count)
{
    assert(count > 0 && count <= kf_isa_lanes(isa));
    int dof = p->curves.dof;
    kf_sweeps rows = {KF_ROW(s->q, first, dof), KF_ROW(s->step, first, dof),
                      p->kind == CHORD ? NULL : KF_ROW(s->deviation, first, dof), count, s->cleared};
    if (p->set)
        return kf_constraint_kernel_for(isa)->sweep(p->set, &rows);
    return kf_collision_kernel_for(isa)->sweep(p->world, &rows);
}

static void lay_out(const proof *p, piece part, sweeps *s, int row)
{
    assert(part.half > 0 && fabs(part.middle - 0.5) + part.half <= 0.5 + SHARE_ROUNDING);
    int dof = p->curves.dof;
    s->cleared &= part.cleared;
    double *q = KF_ROW(s->q, row, dof), *step = KF_ROW(s->step, row, dof),
           *deviation = KF_ROW(s->deviation, row, dof);
    if (part.kind == CHORD) {
        const double *a = kf_polybezier_start(&p->curves, part.edge),
                     *b = kf_polybezier_start(&p->curves, part.edge + 1);
        kf_joints_between(dof, a, b, part.middle, q);
        for (int j = 0; j < dof; j++) {
            step[j] = part.half * (b[j] - a[j]);
            deviation[j] = 0;
        }
        return;
    }
    /* With M a bound on the second derivative, the curve is within M h^2 / 2 of its tangent, and within M / 8
     * of its chord. */
    double share_of_bending = part.half * part.half / 2 + (part.kind == BOTH ? 1.0 / 8 : 0) + 8 * DBL_EPSILON;
    kf_polybezier_expand(&p->curves, part.edge, part.middle, q, step, deviation);
    for (int j = 0; j < dof; j++) {
        step[j] *= part.half;
        deviation[j] *= share_of_bending;
    }
}

static int first_pieces(const proof *p, int edge)
{
    int dof = p->curves.dof;
    const double *a = kf_polybezier_start(&p->curves, edge), *b = kf_polybezier_start(&p->curves, edge + 1);
    if (p->set)
        return kf_piece_count(kf_joints_distance(dof, a, b), p->set->step / 2, MOST_FIRST_PIECES);
    double travel = 0;
    for (int j = 0; j < dof; j++)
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
    *out = (piece){p->next_edge, p->kind, (p->next_piece + 0.5) / p->pieces, 0.5 / p->pieces, 0};
    if (++p->next_piece == p->pieces) {
        p->next_edge++;
        p->next_piece = 0;
    }
    return true;
}

/* Where curves and chords are both asked for, either alone is half of the work. */
static void cover(proof *p, piece proved)
{
    p->covered += proved.half * (proved.kind == p->kind ? 2 : 1);
}

static void give_up(proof *p, piece failed)
{
    p->proved = kf_min_int(p->proved, failed.edge);
}

static void give_up_the_rest(proof *p)
{
    p->proved = kf_min_int(p->proved, p->next_edge);
    while (p->pending_count > 0)
        give_up(p, p->pending[--p->pending_count]);
}

static void keep_counterexample(const proof *p, const sweeps *s, int row)
{
    if (!p->counterexample)
        return;
    p->counterexample->is_found = true;
    kf_joints_copy(p->curves.dof, KF_ROW(s->q, row, p->curves.dof), p->counterexample->q);
}

static void split(proof *p, piece whole, const sweeps *s, int row, bool too_fine)
{
    int dof = p->curves.dof;
    double length = 0, width = 0, travel = 0;
    for (int j = 0; j < dof; j++) {
        double step = fabs(KF_ROW(s->step, row, dof)[j]), deviation = KF_ROW(s->deviation, row, dof)[j];
        length = kf_max(length, step);
        width = kf_max(width, deviation);
        travel += p->world ? p->world->robot->geometry.motion_bounds[j] * (step + deviation) : INFINITY;
    }
    if (travel < p->budget.resolution) {
        keep_counterexample(p, s, row);
        give_up(p, whole);
        return;
    }
    double size = length + width;
    kf_verdict exact =
        too_fine || size < FINEST_IN_FLOAT ? sweep(p, KF_ISA_EXACT, s, row, 1) : (kf_verdict){.unproven = 1};
    if (exact.violated)
        keep_counterexample(p, s, row);
    if (!exact.violated && !exact.unproven) {
        cover(p, whole);
    } else if (exact.violated || size < FINEST || --p->budget.cuts < 0 ||
               p->pending_count + SPLIT > MAX_PENDING) {
        give_up(p, whole);
    } else if (whole.kind == BOTH && width > THICK * length) {
        /* The gap between a curve and its chord does not shrink with the piece. */
        p->pending[p->pending_count++] = (piece){whole.edge, CHORD, whole.middle, whole.half, whole.cleared};
        p->pending[p->pending_count++] = (piece){whole.edge, CURVE, whole.middle, whole.half, whole.cleared};
    } else {
        double half = whole.half / SPLIT;
        for (int i = SPLIT - 1; i >= 0; i--)
            p->pending[p->pending_count++] = (piece){
                whole.edge, whole.kind, whole.middle + (2 * i + 1 - SPLIT) * half, half, whole.cleared};
    }
}

static bool test_batch(proof *p)
{
    piece batch[KF_MAX_LANES];
    sweeps s;
    s.cleared = UINT64_MAX;
    int count = 0;
    for (int lanes = kf_isa_lanes(p->isa); count < lanes && take_piece(p, &batch[count]); count++)
        lay_out(p, batch[count], &s, count);
    if (count == 0)
        return false;
    kf_verdict verdict = sweep(p, p->isa, &s, 0, count);
    /* Of a run of invalid pieces, the middle one is likely to be the worst. */
    for (int lane = 0, before_middle = __builtin_popcount(verdict.violated) / 2; lane < count; lane++) {
        if (verdict.violated >> lane & 1) {
            give_up(p, batch[lane]);
            if (before_middle-- == 0)
                keep_counterexample(p, &s, lane);
        } else if (!(verdict.unproven >> lane & 1)) {
            cover(p, batch[lane]);
        }
    }
    /* Backwards, so that the earliest piece is taken next. */
    for (int lane = count - 1; lane >= 0; lane--) {
        batch[lane].cleared |= ~verdict.suspects;
        if ((verdict.unproven >> lane & 1) && batch[lane].edge < p->proved)
            split(p, batch[lane], &s, lane, verdict.too_fine >> lane & 1);
    }
    return true;
}

static int certify(const kf_world *world, const kf_constraint_set *set, kf_isa isa, const kf_edges *edges,
                   kf_certify_budget budget, kf_counterexample *counterexample)
{
    int count = edges->curves.count;
    assert(!world != !set && count >= 0);
    proof p; /* Not zeroed, since it is large. Each field that is read is set below. */
    p.world = world;
    p.set = set;
    p.isa = isa;
    p.curves = edges->curves;
    p.kind = CHORD;
    if (edges->curves.degree > 1)
        p.kind = edges->chords_too ? BOTH : CURVE;
    p.budget = budget;
    p.counterexample = counterexample;
    p.proved = count;
    p.covered = 0;
    p.next_edge = p.next_piece = p.pieces = p.pending_count = 0;
    for (long batches = 1; test_batch(&p); batches++) {
        if (counterexample && counterexample->is_found)
            give_up_the_rest(&p);
        if (batches % KF_TERMINATION_PERIOD == 0 && kf_should_terminate(budget.termination))
            return 0;
    }
    /* No piece is left untested, and those that were proved make up at least the edges that are claimed. */
    assert(p.pending_count == 0 && p.next_edge >= p.proved);
    assert(p.covered >= p.proved * (1 - SHARE_ROUNDING) && p.covered <= count * (1 + SHARE_ROUNDING));
    return p.proved;
}

int kf_certify_edges_clear(const kf_world *world, kf_isa isa, const kf_edges *edges, kf_certify_budget budget,
                           kf_counterexample *counterexample)
{
    return certify(world, NULL, isa, edges, budget, counterexample);
}

int kf_certify_edges_inside(const kf_constraint_set *set, const kf_edges *edges, kf_certify_budget budget,
                            kf_counterexample *counterexample)
{
    if (!set->bits && !set->has_handover)
        return edges->curves.count;
    return certify(NULL, set, set->isa, edges, budget, counterexample);
}

bool kf_are_certified(const kf_validity_space *space, kf_isa isa, const kf_edges *edges,
                      kf_certify_budget budget)
{
    return kf_certify_edges_inside(&space->set, edges, budget, NULL) == edges->curves.count &&
           kf_certify_edges_clear(&space->world, isa, edges, budget, NULL) == edges->curves.count;
}

int kf_certify_clear(const kf_world *world, kf_isa isa, const double *points, int edges,
                     kf_certify_budget budget)
{
    kf_edges lines = kf_lines(world->robot->kinematics.dof, points, edges);
    return kf_certify_edges_clear(world, isa, &lines, budget, NULL);
}

int kf_certify_inside(const kf_constraint_set *set, const double *points, int edges, kf_certify_budget budget)
{
    kf_edges lines = kf_lines(set->kinematics->dof, points, edges);
    return kf_certify_edges_inside(set, &lines, budget, NULL);
}

bool kf_is_certified(const kf_validity_space *space, kf_isa isa, const double *points, int count,
                     kf_certify_budget budget)
{
    kf_edges lines = kf_lines(space->world.robot->kinematics.dof, points, count - 1);
    return kf_are_certified(space, isa, &lines, budget);
}
