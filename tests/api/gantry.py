"""A ball that slides along x and z, whose distances, speeds and forces all have closed forms."""

import numpy as np
from harness import DaemonTest

Json = dict[str, object]
RADIUS, BALL_MASS, CARRIAGE_MASS, GRAVITY = 0.1, 2.0, 3.0, 9.81
LIMITS = {"max_velocity": 1.0, "max_acceleration": 2.0, "max_jerk": 20.0, "max_effort": 100.0}
INERTIA = '<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/>'
URDF = f"""<robot name="gantry"><link name="rail"/>
    <link name="carriage"><inertial><mass value="{CARRIAGE_MASS}"/>{INERTIA}</inertial>
    <collision><origin xyz="0 0 7"/><geometry><sphere radius="0.01"/></geometry></collision></link>
    <link name="ball"><inertial><mass value="{BALL_MASS}"/>{INERTIA}</inertial>
    <collision><geometry><sphere radius="{RADIUS}"/></geometry></collision></link>
    <joint name="x" type="prismatic"><parent link="rail"/><child link="carriage"/><axis xyz="1 0 0"/>
    <limit lower="-2" upper="2" velocity="1"/></joint>
    <joint name="z" type="prismatic"><parent link="carriage"/><child link="ball"/><axis xyz="0 0 1"/>
    <limit lower="-2" upper="2" velocity="1"/></joint></robot>"""
ROBOT = {"urdf": URDF, "joint_limits": [{"name": name} | LIMITS for name in "xz"]}
ACROSS = {"robot": "gantry", "scene": "room", "start": {"positions": [-1, 0]}, "goal": {"positions": [1, 0]}}


def lamp(x: float, z: float) -> Json:
    """An obstacle of the ball's size."""
    return {"name": "lamp", "shape": "sphere", "radius": RADIUS, "pose": {"position": [x, 0, z]}}


def columns_of(points: list[Json]) -> list[np.ndarray]:
    return [np.array([point[key] for point in points]) for key in ("time", "positions", "velocities", "accelerations")]


def quintics_at(points: list[Json], times: np.ndarray, order: int = 0) -> np.ndarray:
    """A derivative of the controller's curve, from the linear system that each span's coefficients solve."""
    t, q, v, a = columns_of(points)
    times = np.clip(times, t[0], t[-1])
    spans = np.clip(np.searchsorted(t, times, side="right") - 1, 0, len(t) - 2)
    h = np.diff(t)[:, None]
    powers = np.polynomial.polynomial
    system = [powers.polyval(end, powers.polyder(np.eye(6), k)) for end in (0, 1) for k in range(3)]
    ends = np.array([0 * q[1:], v[:-1] * h, a[:-1] * h**2, q[1:] - q[:-1], v[1:] * h, a[1:] * h**2])
    coefficients = np.einsum("ij,j...->i...", np.linalg.inv(system), ends)[:, spans]
    shares = ((times - t[spans]) / h[spans, 0])[:, None]
    values = powers.polyval(shares, powers.polyder(coefficients, order), tensor=False) / h[spans] ** order
    return values + (q[spans] if order == 0 else 0)


class GantryTest(DaemonTest):
    """The scene `room` has a lamp 0.3 m clear of the straight way across."""

    def setUp(self) -> None:
        super().setUp()
        self.api.call("PUT", "/v1/robots/gantry", ROBOT)
        self.furnish(lamp(0, 0.5))

    def furnish(self, *obstacles: Json, scene: str = "room") -> None:
        self.api.call("PUT", f"/v1/scenes/{scene}", {"obstacles": list(obstacles)})

    def assert_warns(self, reply: Json, words: str) -> None:
        self.assertTrue(any(words in warning for warning in reply["warnings"]), reply["warnings"])
