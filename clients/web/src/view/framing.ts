// Where the camera and the floor go.
import { Box3, Group, Vector3 } from "three";
import { vector } from "../geometry";
import { nameOf } from "../state/changes";
import { obstacles } from "../state/editing";
import { anchoredObjects } from "../state/movables";
import { branchesOnShow, modelOnShow } from "../state/playback";
import { recordings } from "../state/recordings";
import { robot as storedRobot } from "../state/stored";
import { figure } from "./figure";
import { sceneBoundsOf } from "./forms";
import { placed } from "./solids";

function robotBounds(positions: number[], ofMoving: boolean): Box3 {
  const [robot, bounds] = [figure.value, new Box3()];
  const frames = robot?.bodyFrames({ names: modelOnShow.value?.joint_names, positions }) ?? [];
  for (const link of robot?.links ?? []) {
    const frame = frames[link.body];
    if (robot && frame && link.body > 0 === ofMoving)
      bounds.expandByObject(placed(new Group().add(robot.draw(link, false)), frame));
  }
  return bounds;
}

/** The way of the tip or of the objects, and the robot at both ends of it. What stands still may be a whole pedestal. */
export function motionBounds(): Box3 {
  const [keyframes, stored] = [modelOnShow.value?.keyframes ?? [], storedRobot.value];
  const tips = branchesOnShow.value.flatMap((branch) => branch.keyframes.map(({ pose }) => vector(pose.position)));
  const bounds = new Box3().setFromPoints(tips);
  for (const end of [keyframes[0], keyframes.at(-1)])
    bounds.union(robotBounds(end?.positions ?? stored?.appearance.home?.positions ?? [], true));
  for (const obstacle of obstacles.value)
    if (anchoredObjects.value.includes(nameOf(obstacle))) bounds.expandByPoint(vector(obstacle.pose?.position));
  for (const { frames } of recordings.value.values())
    for (const { object, positions } of frames)
      if (object !== undefined) bounds.expandByPoint(new Vector3().fromArray(positions));
  if (!robotBounds([], false).isEmpty())
    bounds.expandByPoint(vector(stored && "base_pose" in stored ? stored.base_pose?.position : undefined));
  return bounds.isEmpty() ? new Box3(new Vector3(-0.5, -0.5, 0), new Vector3(0.5, 0.5, 1)) : bounds;
}

/** Under everything. */
export function floorLevel(): number {
  const bounds = motionBounds().union(robotBounds([], false));
  for (const obstacle of obstacles.value) bounds.union(sceneBoundsOf(obstacle));
  return bounds.min.z;
}
