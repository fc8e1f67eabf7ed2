// An object that a plan follows or picks up can be taken by its body, and slid horizontally. The gizmo does the rest.
import { Plane, type Vector3 } from "three";
import type { Obstacle } from "../api/types";
import { rounded, UP, vector } from "../geometry";
import { takeHoldOf } from "../state/anchors";
import { nameOf } from "../state/changes";
import { abandon, obstacleChange, propose, settle } from "../state/editing";
import { isSlidable } from "../state/movables";
import { observedNames } from "../state/observedObjects";
import { sessionJoints } from "../state/teleop";
import { CLICK_SLOP, type Stage } from "./stage";
import { obstacleUnder } from "./world";

/** Near the horizon a pixel is metres away, so the pointer is not followed farther than this from where it began, m. */
const FARTHEST = 5;

interface Slide {
  /** As it was when it was taken, and by which point. */
  obstacle: Obstacle;
  point: Vector3;
  pressed: PointerEvent;
  hasMoved: boolean;
}

export function addSliding(stage: Stage): void {
  let slide: Slide | undefined;

  function slidableAt(event: PointerEvent): Pick<Slide, "obstacle" | "point"> | undefined {
    const hit = sessionJoints.value ? undefined : obstacleUnder(stage.rayAt(event));
    const name = hit ? nameOf(hit.obstacle) : "";
    // An observed object is drawn where the driver sees it, whatever the scene says.
    return isSlidable(name) && !observedNames.value.includes(name) ? hit : undefined;
  }

  function follow(held: Slide, event: PointerEvent): void {
    const { obstacle, point, pressed } = held;
    if (!held.hasMoved && Math.hypot(event.x - pressed.x, event.y - pressed.y) <= CLICK_SLOP) return;
    if (!held.hasMoved) takeHoldOf(nameOf(obstacle));
    held.hasMoved = true;
    const shift = stage.rayAt(event).ray.intersectPlane(new Plane(UP, -point.z), point.clone())?.sub(point);
    if (!shift || shift.length() > FARTHEST) return;
    const { x, y, z } = vector(obstacle.pose?.position);
    const position = { x: rounded(x + shift.x), y: rounded(y + shift.y), z };
    propose(obstacleChange(nameOf(obstacle), { ...obstacle, pose: { ...obstacle.pose, position } }));
  }

  function end(finish: () => void): void {
    if (slide?.hasMoved) finish();
    slide = undefined;
  }

  // The gizmo has heard of the press already, and has stopped the orbit if it takes it.
  stage.canvas.addEventListener("pointerdown", (event) => {
    const hit = stage.orbit.enabled && event.isPrimary && event.button === 0 ? slidableAt(event) : undefined;
    if (!hit) return;
    slide = { ...hit, pressed: event, hasMoved: false };
    stage.orbit.enabled = false;
    const gesture = new AbortController();
    for (const [type, finish] of [
      ["pointerup", settle],
      ["pointercancel", abandon],
    ] as const)
      addEventListener(
        type,
        () => {
          gesture.abort();
          end(finish);
          stage.orbit.enabled = true;
        },
        { signal: gesture.signal },
      );
  });
  stage.canvas.addEventListener("pointermove", (event) => {
    if (slide && event.isPrimary) follow(slide, event);
    else if (event.buttons === 0) stage.canvas.classList.toggle("can-slide", slidableAt(event) !== undefined);
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && end(abandon));
}
