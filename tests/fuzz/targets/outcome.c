/* What a remote worker returns, for a motion that a proof may be sought for and for a pick-and-place. */
#include "codec/plan/outcome.h"

#include "fuzz/support.h"
#include "support/fixtures.h"

static kf_plan_request requests[2];

static void set_up(void)
{
    static const double START[] = {-1, 0, 0}, GOAL[] = {1, 0, 0};
    static const kf_pick_place_request NOTHING_TO_MOVE;
    kf_plan_request *r = requests;
    *r =
        (kf_plan_request){.robot = puck(), .options = kf_plan_defaults(), .isa = kf_isa_best(), .threads = 1};
    r->scene =
        scene_of("{'name': 'crate', 'shape': 'sphere', 'radius': 0.2, 'pose': {'position': [0, 0.3, 0]}}");
    r->constraints = constraints_of(r->robot, "{'type': 'height', 'direction': 'below', 'height': 1}");
    r->options.start = START;
    r->options.goal = GOAL;
    r->options.time_limit = PLANNING_TIME;
    requests[1] = *r;
    requests[1].pick_place = &NOTHING_TO_MOVE;
    r->options.prove_infeasible = true;
}

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    (void)arena;
    if (!requests->robot)
        set_up();
    for (int i = 0; i < KF_COUNT(requests); i++) {
        kf_error error = {0};
        kf_plan *plan = kf_outcome_accept(&requests[i], bytes, size, &error);
        EXPECT(!plan == (error.code != NULL));
        /* A way exists, so nothing proves that none does. */
        EXPECT(!plan || !plan->proof);
        kf_plan_free(plan);
    }
}
