#include "plan/manipulation/move_search.h"

/* After this many iterations a regrasp is tried: the first while no grasp serves both the pick and the
 * place, and the second once one does. */
enum { UNMATCHED_ITERATIONS = 256, MATCHED_ITERATIONS = 2048 };

enum { MOST_PLACEMENTS = 96, TRIES_AT_A_PROPOSAL = 4, TRIES_FOR_AN_APPROACH = 128 };
static const double FIRST_APPROACH = 0.5, FAVOUR = 2.5, ITERATIONS_TO_HALVE_FAVOUR = 128;

/* The standard deviations of samples round the demonstration that Kovář's thesis found best, m and rad.
 * The first is an upper bound here. */
static const double DEMO_SHIFT = 0.2, DEMO_TURN = M_PI / 180;

static const double WIDEST_PROPOSAL = 0.3; /* m */
/* A transition within this joint distance of an existing one adds nothing. */
static const double SAME_GRASP = 0.2;

static kf_random *random_of(const kf_move_search *s)
{
    return &s->forest->planning->random;
}

static bool by_chance(const kf_move_search *s, double chance)
{
    return kf_random_between(random_of(s), 0, 1) < chance;
}

static kf_placement_stats stats_at(const kf_move_search *s, const kf_attachment *rest)
{
    kf_planning_context *planning = s->forest->planning;
    return (kf_placement_stats){
        rest ? kf_placement_new(planning, s->problem, s->before->attachments, s->move->object, *rest) : NULL,
        .by_grasp = KF_NEW(planning->arena, kf_success_count, s->object->grasps.count)};
}

kf_move_search kf_move_search_new(kf_forest *forest, const kf_manipulation_problem *problem, int index,
                                  kf_mode *before)
{
    kf_arena *arena = forest->planning->arena;
    const kf_move *move = &problem->moves.items[index];
    kf_move_search s = {forest,
                        problem,
                        index,
                        move,
                        &problem->objects.items[move->object],
                        .before = before,
                        .refused = KF_NEW(arena, kf_refused_grasps, KF_FIRST_REGRASP)};
    s.in_hand = kf_arena_alloc(arena, (size_t)s.object->grasps.count, sizeof(void *));
    *KF_APPEND(arena, s.placements) = stats_at(&s, &before->attachments[move->object]);
    *KF_APPEND(arena, s.placements) = stats_at(&s, move->destination == KF_TO_GOAL ? &move->to : NULL);
    s.placements.items[KF_PICK].placement->mode = before;
    return s;
}

kf_mode *kf_mode_after_move(const kf_move_search *search)
{
    const kf_placement *placement = search->placements.items[KF_PLACE].placement;
    return placement ? placement->mode : NULL;
}

/* The root of one of the mode's trees that has another endpoint_id. Trees that are joined to the start are
 * preferred. */
static const double *root_in(const kf_move_search *s, const kf_mode *mode, int other_than)
{
    const double *root = NULL;
    for (int tries = 0; mode && tries < 2 * mode->trees.count; tries++) {
        int tree = mode->trees.items[kf_random_index(random_of(s), mode->trees.count)];
        if (s->forest->trees.items[tree].endpoint_id == other_than)
            continue;
        root = s->forest->trees.items[tree].tree.nodes.points;
        if (kf_component_of(s->forest, tree) == KF_START_TREE)
            break;
    }
    return root;
}

/* Draws a seed for inverse kinematics: at first the robot's own configuration, which keeps its posture and
 * the path short, and then ever farther away. */
static void draw_seed(const kf_move_search *s, const kf_placement_stats *stats, int endpoint_id, int grasp,
                      double *q)
{
    const kf_kinematics *kinematics = s->forest->planning->kinematics;
    const double *near = root_in(s, s->in_hand[grasp], endpoint_id);
    near = near ? near : root_in(s, s->before, KF_DEPARTING);
    near = near ? near : s->forest->trees.items[s->before->trees.items[0]].tree.nodes.points;
    double share = stats->by_grasp[grasp].tried == 0 ? 0 : kf_min(kf_random_between(random_of(s), 0, 1.5), 1);
    kf_sample_uniform(kinematics, random_of(s), near, q);
    kf_joints_between(kinematics->dof, near, q, share, q);
    /* Moving a mobile base does not bring its own tray nearer to the hand. */
    for (int body = kinematics->links[stats->placement->rest.link].body; body > 0 && by_chance(s, 0.9);
         body = kinematics->bodies[body].parent)
        q[kinematics->bodies[body].joint] = near[kinematics->bodies[body].joint];
}

static bool is_known(const kf_move_search *s, const kf_mode *in_hand, const kf_placement *placement,
                     const double *q)
{
    for (int i = 0; i < in_hand->trees.count; i++) {
        const kf_mode_transition *t = s->forest->trees.items[in_hand->trees.items[i]].transition;
        if (t->placement == placement &&
            kf_joints_distance(t->approaches->dof, t->approaches->points, q) < SAME_GRASP)
            return true;
    }
    return false;
}

/* The shortest approach that is accepted, as a share of the full one. It falls to 0 while no grasp is
 * found. */
static double least_approach_at(const kf_placement_stats *stats, int grasp)
{
    return kf_max(FIRST_APPROACH * (1 - (double)stats->by_grasp[grasp].tried / TRIES_FOR_AN_APPROACH), 0);
}

static void remember_refusal(kf_refused_grasps *refused, const kf_mode *in_hand,
                             const kf_placement *placement, int dof, const double *q)
{
    kf_refused_grasp *slot = &refused->latest[refused->count++ % KF_REMEMBERED_GRASPS];
    slot->modes[0] = in_hand;
    slot->modes[1] = placement->mode;
    kf_joints_copy(dof, q, slot->q);
}

/* `index` is the placement's place in the search's list, or the one that it gets if this succeeds. */
static bool try_grasp(kf_move_search *s, kf_placement_stats *stats, int index, int grasp)
{
    kf_planning_context *planning = s->forest->planning;
    const kf_attachment *attachment = &s->object->grasps.items[grasp];
    double q[KF_MAX_JOINTS];
    draw_seed(s, stats, index, grasp, q);
    planning->iterations++;
    s->iterations++;
    stats->all.tried++;
    stats->by_grasp[grasp].tried++;
    if (index < KF_FIRST_REGRASP)
        s->refused[index].tries++;
    if (!kf_reach_handle(s->problem, stats->placement, attachment, q))
        return false;
    if (!s->in_hand[grasp])
        s->in_hand[grasp] =
            kf_mode_new(planning, s->problem, s->before->attachments, s->move->object, attachment);
    if (!s->in_hand[grasp] || is_known(s, s->in_hand[grasp], stats->placement, q))
        return false;
    const kf_mode_transition *found = kf_mode_transition_at(
        planning, s->problem, stats->placement, s->in_hand[grasp], q, least_approach_at(stats, grasp));
    if (!found) {
        if (index < KF_FIRST_REGRASP)
            remember_refusal(&s->refused[index], s->in_hand[grasp], stats->placement, planning->dof, q);
        return false;
    }
    int endpoint_id = index == KF_PICK ? KF_DEPARTING : index == KF_PLACE ? KF_ARRIVING : stats->all.found;
    kf_forest_plant_both(s->forest, found, (int[]){endpoint_id, index},
                         (int[]){s->index + (index == KF_PLACE), s->index});
    stats->all.found++;
    stats->by_grasp[grasp].found++;
    return true;
}

/* The weight of a grasp. At first it favours handles on the side from which the demonstrator's hand seems
 * to have come. */
static double favour_of(const kf_move_search *s, const kf_placement_stats *stats, int grasp)
{
    const kf_placement_stats *ends = s->placements.items;
    kf_vec3 pointing = s->object->grasps.items[grasp].handle->pose.x;
    double likeness = kf_max(stats == &ends[KF_PLACE] ? -INFINITY : kf_dot(pointing, s->move->facings[0]),
                             stats == &ends[KF_PICK] ? -INFINITY : kf_dot(pointing, s->move->facings[1]));
    return exp(FAVOUR * s->forest->planning->options.bias * likeness /
               (1 + s->iterations / ITERATIONS_TO_HALVE_FAVOUR));
}

/* The weight of trying a grasp at a placement. It is high if none has been found there, and highest if the
 * grasp works at the pick or the place. */
static double want_of(const kf_move_search *s, const kf_placement_stats *stats, int grasp)
{
    const kf_placement_stats *ends = s->placements.items;
    kf_success_count own = stats->by_grasp[grasp];
    bool leads_on = (stats != &ends[KF_PICK] && ends[KF_PICK].by_grasp[grasp].found) ||
                    (stats != &ends[KF_PLACE] && ends[KF_PLACE].by_grasp[grasp].found);
    return (leads_on ? 8 : 1) * favour_of(s, stats, grasp) /
           ((1. + own.found) * (1. + own.found) * (1 + own.tried / 4.));
}

/* Draws a placement and a grasp, by those weights. */
static kf_index_pair draw_wanted(const kf_move_search *s, const kf_placement_stats *placements, int count)
{
    int grasps = s->object->grasps.count, cell = 0;
    double total = 0;
    for (int i = 0; i < count * grasps; i++)
        total += want_of(s, &placements[i / grasps], i % grasps);
    double left = kf_random_between(random_of(s), 0, total);
    while (cell < count * grasps - 1 && (left -= want_of(s, &placements[cell / grasps], cell % grasps)) > 0)
        cell++;
    return (kf_index_pair){cell / grasps, cell % grasps};
}

static kf_transform pose_of(const kf_move_search *s, const kf_attachment *rest)
{
    return kf_attached_pose(s->forest->planning->kinematics, rest, root_in(s, s->before, -1));
}

static kf_vec3 draw_noise(const kf_move_search *s, double deviation)
{
    kf_vec3 noise = {0};
    noise.x = kf_random_normal(random_of(s));
    noise.y = kf_random_normal(random_of(s));
    noise.z = kf_random_normal(random_of(s));
    return kf_scale(noise, deviation);
}

/* `spread` is from 0 to 1. */
static bool draw_near(const kf_move_search *s, const kf_attachment *centre, double spread,
                      kf_attachment *rest)
{
    kf_vec3 shift = draw_noise(s, spread * WIDEST_PROPOSAL);
    kf_transform pose = kf_displace(pose_of(s, centre), (kf_vec3){shift.x, shift.y, 0},
                                    (kf_vec3){0, 0, shift.z * M_PI / WIDEST_PROPOSAL});
    return isfinite(kf_find_rest(s->forest->planning->kinematics, &s->problem->supports, NULL,
                                 s->object->obstacle, pose, KF_DEMO_TOLERANCE, rest));
}

/* On one of the first `count` supports, of which the trays come first. */
static bool draw_anywhere(const kf_move_search *s, int count, bool may_tip, kf_attachment *rest)
{
    kf_transform like = may_tip ? kf_rotation(kf_random_direction(random_of(s)), M_PI * 2 / 3)
                                : pose_of(s, &s->before->attachments[s->move->object]);
    return count > 0 && kf_draw_rest(&s->problem->supports.items[kf_random_index(random_of(s), count)],
                                     s->object->obstacle, &like, random_of(s), rest);
}

/* How far from the demonstration to draw a placement: 0 at first, and later anything up to 1. */
static double draw_spread(kf_move_search *s, int exact_proposals)
{
    return s->proposals++ < exact_proposals ? 0 : pow(0.01, kf_random_between(random_of(s), 0, 1));
}

/* Returns whether a grasp was found there. */
static bool try_proposal(kf_move_search *s, kf_placement_stats *stats, int index)
{
    for (int tries = 0; tries < TRIES_AT_A_PROPOSAL; tries++)
        if (try_grasp(s, stats, index, draw_wanted(s, stats, 1).second))
            return true;
    return false;
}

static void propose_place(kf_move_search *s)
{
    kf_attachment rest;
    if (!(s->move->destination == KF_TO_TRAY
              ? draw_anywhere(s, s->problem->bare.robot->trays.count, false, &rest)
              : draw_near(s, &s->move->to, draw_spread(s, 2), &rest)))
        return;
    kf_placement_stats stats = stats_at(s, &rest);
    if (try_proposal(s, &stats, KF_PLACE))
        s->placements.items[KF_PLACE] = stats;
}

static void propose_regrasp(kf_move_search *s)
{
    const kf_attachments *stops = &s->move->stops;
    bool is_demonstrated = s->proposals < stops->count || (stops->count > 0 && by_chance(s, 0.75));
    const kf_attachment *centre =
        is_demonstrated ? &stops->items[s->proposals % stops->count]
                        : &s->placements.items[kf_random_index(random_of(s), 2)].placement->rest;
    double spread = draw_spread(s, stops->count);
    kf_attachment rest;
    if (!(is_demonstrated || by_chance(s, 0.6)
              ? draw_near(s, centre, is_demonstrated ? spread : sqrt(spread), &rest)
              : draw_anywhere(s, s->problem->supports.count, by_chance(s, 0.5), &rest)))
        return;
    kf_placement_stats stats = stats_at(s, &rest);
    if (try_proposal(s, &stats, s->placements.count) || spread == 0)
        *KF_APPEND(s->forest->planning->arena, s->placements) = stats;
}

static bool may_regrasp(const kf_move_search *s)
{
    const kf_placement_stats *ends = s->placements.items;
    bool is_matched = false;
    for (int grasp = 0; grasp < s->object->grasps.count; grasp++)
        is_matched |= ends[KF_PICK].by_grasp[grasp].found && ends[KF_PLACE].by_grasp[grasp].found;
    return s->move->stops.count > 0 ||
           s->iterations > (is_matched ? MATCHED_ITERATIONS : UNMATCHED_ITERATIONS);
}

void kf_sample_mode_transition(kf_move_search *search)
{
    kf_placement_stats *placements = search->placements.items;
    int first = KF_PICK, count = 2, regrasps = search->placements.count - KF_FIRST_REGRASP;
    if (placements[KF_PICK].all.found > 0 && !placements[KF_PLACE].placement) {
        propose_place(search);
        return;
    }
    if (placements[KF_PICK].all.found == 0 || placements[KF_PLACE].all.found == 0) {
        first = placements[KF_PICK].all.found == 0 ? KF_PICK : KF_PLACE;
        count = 1;
    } else if (may_regrasp(search) && by_chance(search, 0.6)) {
        if (regrasps == 0 || (search->placements.count < MOST_PLACEMENTS && by_chance(search, 0.04))) {
            propose_regrasp(search);
            return;
        }
        first = KF_FIRST_REGRASP;
        count = regrasps;
    }
    kf_index_pair wanted = draw_wanted(search, placements + first, count);
    try_grasp(search, &placements[first + wanted.first], first + wanted.first, wanted.second);
}

void kf_sample_near_demo(const kf_move_search *search, const kf_mode *in_hand, double *q)
{
    const kf_poses *pose_path = &search->move->pose_path;
    kf_transform pose = pose_path->items[kf_random_index(random_of(search), pose_path->count)];
    kf_vec3 shift = draw_noise(search, kf_random_between(random_of(search), 0, DEMO_SHIFT));
    pose = kf_displace(pose, shift, draw_noise(search, DEMO_TURN));
    const kf_attachment *grasp = &in_hand->attachments[search->move->object];
    kf_reacher reacher =
        search->placements.items[KF_PICK]
            .placement->reachers[grasp->gripper - search->problem->bare.robot->grippers.items];
    kf_reach(&reacher, kf_compose(kf_inverse(reacher.base.pose), kf_compose(pose, grasp->handle->pose)), q);
}
