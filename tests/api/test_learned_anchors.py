"""Anchors learned from generated demonstrations at several placements, judged with no code of the library."""

import numpy as np
import oracle
from controller import Json
from generated_tasks import shift
from placed_tasks import (DOWN, MOVED, ON_TRAY, SHOWN, Knot, PlacedTest, Placement, cube_to_tray, demonstrate, hand_arm,
                          moved, unturned)
from tracing import hausdorff


def scattered(seed: int) -> Placement:
    """The mug and the lid move too, and have no part in the task."""
    random = np.random.default_rng(seed)
    return {name: moved(SHOWN[name], *random.uniform(-0.07, 0.07, 2), yaw=random.uniform(-0.6, 0.6))
            for name in ("cube", "tray", "mug", "lid")}


class Learning(PlacedTest):
    def learn(self, knots_at, count: int = 4, reported=lambda placement: placement) -> Json:
        """`reported` gives what a camera makes of a placement."""
        self.set_up_skill()
        for seed in range(count):
            self.furnish(reported(scattered(seed)), "then")
            self.api.call("POST", f"{self.URL}/demos?scene=then", demonstrate(knots_at(scattered(seed)), seed, 0.008))
        return self.api.rebuild(self.URL)

    def test_anchors_are_learned_and_other_objects_that_moved_are_not_followed(self):
        model = self.learn(cube_to_tray)
        self.assertEqual({(each["object"], each["source"]) for each in model["anchors"]},
                         {("cube", "learned"), ("tray", "learned")})
        trace = self.solve(MOVED)
        self.assert_moves_cube(trace, MOVED)
        self.assert_moves_cube(self.solve({}), {})
        self.assertLess(np.linalg.norm((trace.poses[[0, -1]] - hand_arm().home_pose)[:, :3, 3], axis=1).max(), 0.01)
        distracted = self.solve(MOVED | {name: moved(SHOWN[name], 0.1, yaw=1) for name in ("mug", "lid")})
        self.assertLess(hausdorff(distracted.path, trace.path), 0.001)

    def test_two_placements_are_enough(self):
        self.learn(cube_to_tray, 2)
        self.assert_moves_cube(self.solve(MOVED), MOVED)

    def test_a_yaw_that_the_demonstrator_ignored_is_not_followed(self):
        """As with a round object, whose yaw a camera can only guess."""
        random = np.random.default_rng(1)
        self.learn(lambda placement: cube_to_tray(placement | {"cube": unturned(placement["cube"])}),
                   reported=lambda placement: placement | {"cube": moved(placement["cube"], yaw=random.uniform(-3, 3))})
        trace = self.solve(MOVED | {"cube": moved(MOVED["cube"], yaw=2)})
        self.assert_works_at(trace, unturned(MOVED["cube"]), MOVED["tray"] @ ON_TRAY)

    def test_the_position_follows_one_object_and_the_orientation_another(self):
        """The cube is taken up already turned as the tray is."""
        def grasp(placement: Placement) -> np.ndarray:
            return oracle.transform(placement["tray"][:3, :3], placement["cube"][:3, 3])

        self.learn(lambda placement: cube_to_tray(placement | {"cube": grasp(placement)}))
        self.assert_works_at(self.solve(MOVED), grasp(MOVED), MOVED["tray"] @ ON_TRAY, approaches=False)

    def test_an_object_that_stood_still_in_every_demonstration_is_only_suggested(self):
        model = self.learn(lambda placement: cube_to_tray({"cube": placement["cube"]}),
                           reported=lambda placement: placement | {"tray": SHOWN["tray"]})
        self.assertEqual({each["object"] for each in model["anchors"]}, {"cube"})
        trace = self.solve(MOVED)
        self.assert_works_at(trace, MOVED["cube"], SHOWN["tray"] @ ON_TRAY)
        self.assert_warns(trace.plan, "'tray'")

    def test_a_stroke_is_not_averaged_across_placements(self):
        corners = [shift(x, y, 0.03) for x, y in ((-0.05, -0.04), (0.05, -0.04), (0.05, 0.04), (-0.05, 0.04))]
        self.learn(lambda placement: [Knot(1.2, placement["tray"] @ corner @ DOWN) for corner in corners], 3)
        path = self.solve(MOVED).path
        for corner in corners:
            self.assertLess(np.linalg.norm(path - (MOVED["tray"] @ corner)[:3, 3], axis=1).min(), 0.003)

    def test_a_demonstration_whose_camera_was_wrong_is_named(self):
        errors = iter([0, 0, 0.2, 0])
        model = self.learn(cube_to_tray,
                           reported=lambda placement: placement | {"tray": moved(placement["tray"], next(errors))})
        self.assert_warns(model, "all demonstrations but 3 follow 'tray'")
        self.assertLessEqual({each["object"] for each in model["anchors"]}, {"cube", "tray"})
