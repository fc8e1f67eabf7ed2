// The grips that move the selected keyframes. They are at the tip of the one in focus.
import { rotation, vector, xyz, xyzw } from "../geometry";
import type { Change } from "../state/changes";
import { moveChange, selectedOffset, selectedRange } from "../state/keyframeRange";
import { combined, offsetBetween } from "../state/offsets";
import { keyframeOnShow } from "../state/playback";
import { poseGrips, type Grip } from "./grips";

export function keyframeGrips(): Grip<Change>[] {
  const [pose, range, offset] = [keyframeOnShow.value?.pose, selectedRange.value, selectedOffset.value];
  if (!pose || !range) return [];
  // Rounded as the gizmo's positions are, so that a drag along one axis leaves the others at 0.
  const from = { ...pose, position: xyz(pose.position) };
  return poseGrips(from, ({ position, orientation }) => {
    const to = { position: vector(position), orientation: xyzw(rotation(orientation)) };
    return moveChange(range, combined(offset, offsetBetween(from, to)));
  });
}
