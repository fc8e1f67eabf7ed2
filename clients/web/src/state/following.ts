// Where the keyframes are, now that the objects that they are anchored to may have moved. A model has them as they
// were demonstrated. This is for drawing alone, and its blend is only near to a plan's, which also solves the postures.
import { MathUtils, Matrix4, Quaternion, Vector3 } from "three";
import type { Anchor, Keyframe, Keyframes } from "../api/types";
import { isSameFrame, matrix, rotation, UP, vector } from "../geometry";
import { findObstacle } from "./editing";
import { observedPoseOf } from "./observedObjects";

const STILL = new Matrix4();

/** The rigid motion, in the root's frame, from where the model has the anchor's object to where it is now. */
function motionOf(model: Keyframes, { object, free_yaw: hasFreeYaw }: Anchor): Matrix4 {
  const [was, obstacle] = [model.object_poses?.find(({ name }) => name === object)?.pose, findObstacle(object)];
  if (!was || !obstacle) return STILL;
  const present = observedPoseOf(obstacle);
  const [from, to] = [was, present].map((pose) => UP.clone().applyQuaternion(rotation(pose.orientation)));
  const tilted = rotation(was.orientation).premultiply(new Quaternion().setFromUnitVectors(from ?? UP, to ?? UP));
  const now = hasFreeYaw ? { ...present, orientation: tilted } : present;
  return matrix(now).multiply(matrix(was).invert());
}

interface Blend {
  from: Matrix4;
  to: Matrix4;
  share: number;
}

/** For each keyframe: its own motion, or those of the nearest keyframes on either side that have one. */
function blendsOf(model: Keyframes, part: "position" | "orientation"): Blend[] {
  let length = 0;
  const stations = model.keyframes.map(({ index, pinned, pose }) => {
    length += vector(pose.position).distanceTo(model.keyframes[index - 1]?.pose.position ?? pose.position);
    const anchor = model.anchors?.find(
      ({ first_keyframe: first, last_keyframe: last, follows }) =>
        first <= index && index <= last && (follows === "pose" || follows === part),
    );
    return { length, motion: anchor ? motionOf(model, anchor) : pinned ? STILL : undefined };
  });
  return stations.map(({ length }, index) => {
    const before = stations.slice(0, index + 1).findLast(({ motion }) => motion);
    const after = stations.slice(index).find(({ motion }) => motion);
    return {
      from: (before ?? after)?.motion ?? STILL,
      to: (after ?? before)?.motion ?? STILL,
      share: before && after ? MathUtils.inverseLerp(before.length, after.length, length) : 0,
    };
  });
}

function displacementOf({ pose }: Keyframe, shift?: Blend, turn?: Blend): Matrix4 | undefined {
  if (!shift || !turn) return undefined;
  const moved = (motion: Matrix4): Vector3 => vector(pose.position).applyMatrix4(motion);
  const turned = (motion: Matrix4): Quaternion =>
    new Quaternion().setFromRotationMatrix(motion).multiply(rotation(pose.orientation));
  const displacement = matrix({
    position: moved(shift.from).lerp(moved(shift.to), shift.share),
    orientation: turned(turn.from).slerp(turned(turn.to), turn.share),
  }).multiply(matrix(pose).invert());
  return isSameFrame(displacement, STILL) ? undefined : displacement;
}

/** For each keyframe, the rigid motion in the root's frame that takes its hand to where it is now, if that has moved. */
export function displacementsOf(model?: Keyframes): (Matrix4 | undefined)[] {
  if (!model?.anchors?.length) return [];
  const [shifts, turns] = [blendsOf(model, "position"), blendsOf(model, "orientation")];
  return model.keyframes.map((keyframe, index) => displacementOf(keyframe, shifts[index], turns[index]));
}
