// The handles by which a gizmo changes a constraint or an obstacle. They are in the frame of its parameters.
import { Quaternion, Vector3 } from "three";
import type * as Api from "../api/types";
import { along, AXES, DEGREES, rotation, rounded, UP, vector, xyz, xyzw } from "../geometry";
import { centreOf, isScan, type Scan } from "./forms";
import { withSurfacesOf } from "./surfaces";

export interface Handle {
  position: Vector3;
  quaternion: Quaternion;
  /** Since the drag began. */
  scale: Vector3;
}

export interface Grip<T> {
  label: string;
  mode: "translate" | "rotate" | "scale";
  /** Those that the gizmo offers, such as "xy". */
  axes: string;
  position: Vector3;
  quaternion?: Quaternion;
  drag: (handle: Handle) => T;
}

function move<T>(from: Api.Vector | undefined, to: (position: Api.Xyz) => T, label = "Move"): Grip<T> {
  return { label, mode: "translate", axes: "xyz", position: vector(from), drag: ({ position }) => to(xyz(position)) };
}

function turn<T>(position: Vector3, from: Api.Quaternion | undefined, to: (turned: Api.Quaternion) => T): Grip<T> {
  const drag = ({ quaternion }: Handle): T => to(xyzw(quaternion));
  return { label: "Turn", mode: "rotate", axes: "xyz", position, quaternion: rotation(from), drag };
}

function aim<T>(position: Vector3, from: Api.Vector, to: (direction: Api.Xyz) => T): Grip<T> {
  const drag = ({ quaternion }: Handle): T => to(xyz(UP.clone().applyQuaternion(quaternion)));
  return { label: "Tilt", mode: "rotate", axes: "xy", position, quaternion: along(vector(from)), drag };
}

function size<T>(axes: string, position: Vector3, quaternion: Quaternion, to: (factors: Vector3) => T): Grip<T> {
  return {
    label: "Size",
    mode: "scale",
    axes,
    position,
    quaternion,
    drag: ({ scale }) => to(scale.clampScalar(0.01, 100)),
  };
}

// A bound of zero could never grow by a factor.
const longer = (length: number, factor: number): number =>
  factor === 1 ? length : Math.max(rounded(Math.max(length, 0.005) * factor), 0.001);
const wider = (angle: number, factor: number): number =>
  factor === 1 ? angle : Math.min(rounded(Math.max(angle * DEGREES, 1) * factor, 1), 180) / DEGREES;

function stretched(range: Api.Range | undefined, factor: number): Api.Range | undefined {
  if (range?.min === undefined || range.max === undefined || factor === 1) return range;
  const middle = (range.min + range.max) / 2;
  const half = longer(range.max - middle, factor);
  return { min: rounded(middle - half), max: rounded(middle + half) };
}

function scaled(value: Api.Vector, factors: Vector3, grow: typeof longer): Api.Xyz {
  const { x, y, z } = vector(value);
  return { x: grow(x, factors.x), y: grow(y, factors.y), z: grow(z, factors.z) };
}

/** `anchor` is where its shape is drawn, for the types that have no position of their own. */
export function constraintGrips(c: Api.Constraint, anchor: Vector3): Grip<Api.Constraint>[] {
  type Grips = Grip<Api.Constraint>[];
  const level = new Quaternion();
  const at = "position" in c ? vector(c.position) : anchor;
  const moved: Grips = "position" in c ? [move(c.position, (position) => ({ ...c, position }))] : [];
  const opened = (place: Vector3, axis: Api.Vector): Grips =>
    "max_angle" in c
      ? [size("x", place, along(vector(axis)), ({ x }) => ({ ...c, max_angle: wider(c.max_angle, x) }))]
      : [];
  switch (c.type) {
    case "height":
      return [{ ...move({ x: at.x, y: at.y, z: c.height }, ({ z }) => ({ ...c, height: z })), axes: "z" }];
    case "over_under":
      return [...moved, size("x", at, level, ({ x }) => ({ ...c, radius: longer(c.radius, x) }))];
    case "upright":
      return [...opened(at, c.up ?? UP), aim(at, c.up ?? UP, (up) => ({ ...c, up }))];
    case "orientation":
      return [
        turn(at, c.orientation, (orientation) => ({ ...c, orientation })),
        size("xyz", at, rotation(c.orientation), (by) => ({ ...c, max_angles: scaled(c.max_angles, by, wider) })),
      ];
    case "plane":
      return [
        ...moved,
        aim(at, c.normal, (normal) => ({ ...c, normal })),
        size("z", at, along(vector(c.normal)), ({ z }) => ({ ...c, max_distance: longer(c.max_distance, z) })),
      ];
    case "line": {
      const [start, end] = [vector(c.start), vector(c.end)];
      const [middle, axis] = [start.clone().lerp(end, 0.5), along(end.clone().sub(start))];
      return [
        move(start, (moved) => ({ ...c, start: moved }), "Start"),
        move(end, (moved) => ({ ...c, end: moved }), "End"),
        size("x", middle, axis, ({ x }) => ({ ...c, max_distance: longer(c.max_distance, x) })),
      ];
    }
    case "look_at":
      return [...moved, ...opened(at, at.clone().sub(anchor))];
    case "in_view":
      return [...moved, aim(at, c.axis, (axis) => ({ ...c, axis })), ...opened(at, c.axis)];
    case "tsr":
    case "guide":
      return [
        ...poseGrips(c.origin, (origin) => ({ ...c, origin })),
        size("xyz", anchor, rotation(c.origin?.orientation), (by) => {
          const bounds = { ...c.bounds };
          for (const axis of AXES) if (bounds[axis]) bounds[axis] = stretched(bounds[axis], by[axis]);
          return { ...c, bounds };
        }),
      ];
    default:
      return [];
  }
}

export function poseGrips<T>(pose: Api.Pose | undefined, to: (pose: Api.Pose) => T): Grip<T>[] {
  return [
    move(pose?.position, (position) => to({ ...pose, position })),
    turn(vector(pose?.position), pose?.orientation, (orientation) => to({ ...pose, orientation })),
  ];
}

/** They are at its centre, and it turns about that. */
function scanGrips(scan: Scan): Grip<Api.Obstacle>[] {
  const { position, orientation } = scan.pose ?? {};
  const centre = centreOf(scan);
  const toOrigin = vector(position).sub(centre).applyQuaternion(rotation(orientation).invert());
  return poseGrips({ position: centre, orientation }, (held): Api.Obstacle => {
    const origin = toOrigin.clone().applyQuaternion(rotation(held.orientation)).add(vector(held.position));
    return { ...scan, pose: { ...held, position: xyz(origin) } };
  });
}

export function obstacleGrips(o: Api.Obstacle): Grip<Api.Obstacle>[] {
  if (isScan(o)) return scanGrips(o);
  const placing = poseGrips(o.pose, (pose): Api.Obstacle => ({ ...o, pose }));
  const axes = o.shape === "box" ? "xyz" : o.shape === "sphere" ? "x" : "xz";
  const resized = (by: Vector3): Api.Obstacle => {
    if (o.shape === "box") return { ...o, size: scaled(o.size, by, longer) };
    const radius = longer(o.radius, by.x);
    return o.shape === "sphere" ? { ...o, radius } : { ...o, radius, length: longer(o.length, by.z) };
  };
  return [
    ...placing,
    size(axes, vector(o.pose?.position), rotation(o.pose?.orientation), (by) => withSurfacesOf(o, resized(by))),
  ];
}
