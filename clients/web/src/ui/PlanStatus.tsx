// What the plan on show is, and whether it can still be trusted.
import equal from "fast-deep-equal";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import type { Plan } from "../api/types";
import { DEGREES } from "../geometry";
import {
  changedInputs,
  displacedObjects,
  hadBranches,
  hasFailed,
  isChecked,
  isOutdated,
  mismatch,
  progress,
} from "../state/planning";
import { optionsFor, optionsOf } from "../state/planOptions";
import { needsRecheck, stillHolds } from "../state/recheck";
import { planList } from "../state/resultLists";
import { ownPart } from "../state/steps";
import { objectsDemo } from "../state/stored";
import { counted } from "./controls";
import { demoName } from "./keyframeText";
import { describeChanged, describeClearance, describeOptions, titleOf } from "./planText";
import { figures } from "./units";

/** Why it is outdated. */
export function outdatedReason(plan: Plan): string {
  const { scene = "" } = plan;
  const objects = new Intl.ListFormat("en-GB").format(displacedObjects.value.map((name) => `“${name}”`));
  const displaced = `it was made for ${objects} in another place`;
  if (objects && changedInputs.value.every((input) => input === "scene")) return displaced;
  if (changedInputs.value.length > 0)
    return `${describeChanged(changedInputs.value, ownPart(plan).model === undefined)} since`;
  return {
    unsaved: "it lacks your unsaved changes",
    scene: `it was made in the scene “${scene}”, and not in the one on show`,
    objects: displaced,
    constraints: "it was made with other constraints than those on show",
    keyframes: "the keyframes or constraints on show are not those of its model",
  }[mismatch.value ?? "unsaved"];
}

function outcomeOf(plan: Plan): string {
  const { status, model, demo, steps, metrics, failure } = plan;
  if (status === "running") return ` is running, for ${progress.value.elapsed.toFixed(0)} s.`;
  if (hasFailed.value) return ` ${status === "failed" ? "failed" : "is infeasible"}: ${failure?.detail ?? ""}.`;
  if (status !== "solved") return ` is ${status}.`;
  const solved = `${model === undefined ? "" : ` of model ${model}`}${demo ? ` of demo ${demo}` : ""}${steps ? ` of ${counted(steps.length, "step")}` : ""}: solved`;
  if (isOutdated.value) return `${solved}.`;
  if (!isChecked.value) return `${solved}; ${isConnected.value ? "checking" : "cannot check offline"} for changes`;
  const milliseconds = 1000 * (metrics?.planning_time ?? 0);
  const took = `${milliseconds.toFixed(milliseconds < 100 ? 1 : 0)} ms`;
  if (metrics?.clearance === undefined) return `${solved} in ${took}.`;
  return `${solved} and verified in ${took}; ${describeClearance(metrics.clearance)}.`;
}

/** Which way it goes, and how far that is from what was demonstrated. */
function describeFidelity({ branch, followed_demo: followed, metrics }: Plan): string {
  const { demo_distance: distance, demo_angle: angle = 0 } = metrics ?? {};
  return [
    branch !== undefined && hadBranches.value && `It takes branch ${branch}.`,
    followed !== undefined && `It follows ${demoName(followed)}, since the demonstrations' mean is blocked.`,
    distance !== undefined &&
      `It is up to ${figures(1000 * distance, 10)} mm and ${figures(DEGREES * angle, 10)}° from the demonstrated path.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function hasOptionsInForce(plan: Plan): boolean {
  const { request } = plan;
  return equal(
    optionsOf(request),
    optionsOf({ ...optionsFor(ownPart(plan).model !== undefined), resume: request.resume }),
  );
}

export function PlanStatus({ plan }: { plan: Plan }): JSX.Element {
  const isSolved = plan.status === "solved";
  const { skipped_keyframes: skipped = [], close_approaches: approaches = [] } = plan;
  const { resume } = plan.request;
  return (
    <div class="plan-status" role="status">
      <p>
        <span>{titleOf(plan) + outcomeOf(plan)}</span>{" "}
        {stillHolds.value && <span>The scene is not the one that it was made in.</span>}
        {isOutdated.value && !stillHolds.value && (
          <strong class={isSolved ? "fault" : "warning"}>
            Outdated: {outdatedReason(plan)}.{" "}
            {!needsRecheck.value && `Plan again${isSolved ? " before you run it" : ""}.`}
          </strong>
        )}
      </p>
      <p class="muted">
        Made with {describeOptions(plan.request)}. {isSolved && describeFidelity(plan)}{" "}
        {resume && plan.points[0]?.velocities.some(Boolean) && (
          <span class="warning">It begins in motion, so it can only take over from plan {resume.plan}. </span>
        )}
        {approaches.length > 0 && (
          <span class="warning">
            The task itself comes nearer than that clearance in {counted(approaches.length, "place")}, listed under
            Clearance.{" "}
          </span>
        )}
        {skipped.length > 0 && (
          <span class="warning">
            It skips {skipped.length > 1 ? "keyframes" : "keyframe"} {skipped.join(", ")}.{" "}
          </span>
        )}
        {!plan.batch && Number(planList.items.value[0]?.id) > Number(plan.id) && "The list has a newer plan. "}
        {isSolved && !plan.batch && !hasOptionsInForce(plan) && (
          <span class="warning">Your options differ; press Plan to use them. </span>
        )}
        {plan.model !== undefined && objectsDemo.value && (
          <span class="warning">
            It follows keyframes, and does not pick and place as demo {objectsDemo.value.id} does.
          </span>
        )}
      </p>
    </div>
  );
}
