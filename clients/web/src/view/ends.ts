// The start and the goal that are given for the next plan: their markers, and the grips that drag one.
import { AxesHelper, Mesh, MeshBasicMaterial, SphereGeometry, type Object3D } from "three";
import type { Pose } from "../api/types";
import { matrix, poseOf } from "../geometry";
import { PLAN } from "../palette";
import { isReadOnly } from "../state/access";
import { dragEnd, dragTarget, ENDS, poseGoal, positionsOf, type End } from "../state/ends";
import { planOptions, robotToPlan, setOptions } from "../state/planOptions";
import { attempt } from "../state/tasks";
import { figureOf } from "./figure";
import { poseGrips, type Grip } from "./grips";
import { placed } from "./solids";
import { label } from "./stage";

/** The tip's, or for a pose goal its own link's. What that goal leaves free is as the robot is drawn. */
export function poseAt(end: End): Pose {
  const [robot, goal] = [figureOf(robotToPlan.value), end === "goal" ? poseGoal.value : undefined];
  const frame = robot?.linkFrame(goal?.frame ?? robot.tip, { positions: positionsOf(end) });
  return { ...(frame && poseOf(frame, 4)), ...goal?.pose };
}

export function endGrips(end: End): Grip<undefined>[] {
  const goal = end === "goal" ? poseGoal.value : undefined;
  if (goal) {
    const [hasPosition, hasOrientation] = [!!goal.pose.position, !!goal.pose.orientation];
    return poseGrips(poseAt(end), ({ position, orientation }): undefined => {
      setOptions({
        goal: { ...goal, pose: { ...(hasPosition && { position }), ...(hasOrientation && { orientation }) } },
      });
    }).filter(({ mode }) => (mode === "translate" ? hasPosition : hasOrientation));
  }
  // Dragging opens a stream of teleoperation.
  if (isReadOnly.value) return [];
  const pose = dragTarget.value ?? poseAt(end);
  return poseGrips(pose, (to) => void attempt(`The ${end} cannot be dragged`, dragEnd(end, to)));
}

export function drawEnds(): Object3D[] {
  return ENDS.filter((end) => planOptions.value[end]).map((end) => {
    const material = new MeshBasicMaterial({ color: PLAN, depthTest: false, transparent: true });
    const marker = placed(new Mesh(new SphereGeometry(0.008), material), matrix(poseAt(end)));
    if (end === "goal" && poseGoal.value?.pose.orientation) marker.add(new AxesHelper(0.06));
    return marker.add(label(end, "above"));
  });
}
