// The top bar's part that builds a model and plans it.
import { Hammer, Route, Square } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { isRequesting, isUnfinished, plan } from "../state/planning";
import { picksAndPlaces } from "../state/planOptions";
import { buildModel, cancelPlan, makePlan } from "../state/planRequests";
import { needsRebuild, preview } from "../state/preview";
import { hasJointDemos, latestModel, objectsDemo, pickPlaceDemo, prefersPickPlace } from "../state/stored";
import { attempt } from "../state/tasks";
import { Button } from "./controls";
import { PlanOptions } from "./PlanOptions";

/** For a skill with demonstrations of both objects and joints. */
function TaskChoice(): JSX.Element {
  return (
    <select
      aria-label="What to plan"
      title="This skill has demonstrations of both objects and the arm"
      value={pickPlaceDemo.value ? "objects" : "keyframes"}
      onChange={({ currentTarget }) => (prefersPickPlace.value = currentTarget.value === "objects")}
    >
      <option value="objects">Pick and place</option>
      <option value="keyframes">Arm motion only</option>
    </select>
  );
}

function modelStatus(): string {
  const version = latestModel.value?.version;
  if (pickPlaceDemo.value) return hasJointDemos.value ? `Demo ${pickPlaceDemo.value.id}` : "Pick and place";
  if (picksAndPlaces.value) return "Pick and place, to the objects' goals";
  if (version === undefined) return "No model yet";
  // Models of format 1 have no path, so a rebuild always differs from them.
  if (preview.value && !latestModel.value?.path) return `Model ${version}, of an earlier release`;
  return preview.value && needsRebuild.value ? `Model ${version}, edited` : `Model ${version}`;
}

export function PlanActions(): JSX.Element {
  const isUnable = !(preview.value ?? picksAndPlaces.value) || !isConnected.value;
  const canRebuild = needsRebuild.value && !pickPlaceDemo.value;
  // A trial is cancelled with its batch.
  const running = isUnfinished.value && !plan.value?.batch ? plan.value : undefined;
  return (
    <>
      {objectsDemo.value && hasJointDemos.value && <TaskChoice />}
      <span role="status" class={`model ${canRebuild ? "warning" : "muted"}`}>
        {modelStatus()}
      </span>
      <Button
        icon={Hammer}
        label="Rebuild"
        writes
        hint="Make what you see the next model version, for every client"
        disabled={isUnable || !preview.value || !canRebuild}
        onClick={() => attempt("No model was built", buildModel())}
      />
      <PlanOptions />
      {running ? (
        <Button
          icon={Square}
          label="Cancel"
          writes
          look="primary"
          onClick={() => attempt("It was not cancelled", cancelPlan(running.id))}
        />
      ) : (
        <Button
          icon={Route}
          label="Plan"
          writes
          look="primary"
          hint="Rebuild if needed, and plan"
          disabled={isUnable || isRequesting.value}
          onClick={() => attempt("No plan was made", makePlan())}
        />
      )}
    </>
  );
}
