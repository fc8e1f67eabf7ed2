// The top bar's part that builds a model and plans it.
import { Hammer, Route, SlidersHorizontal, Square } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { isRequesting, isUnfinished, plan } from "../state/planning";
import { DEFAULTS, planOptions, setOptions } from "../state/planOptions";
import { buildModel, cancelPlan, makePlan } from "../state/planRequests";
import { needsRebuild, preview } from "../state/preview";
import { hasJointDemos, latestModel, objectsDemo, pickPlaceDemo, prefersPickPlace } from "../state/stored";
import { attempt } from "../state/tasks";
import { Button, Menu } from "./controls";
import { ChoiceField, NumberField, part } from "./fields";
import { describeOtherOptions, PASSES, PLANNERS } from "./planText";

function PlanOptions(): JSX.Element {
  const options = { value: { ...DEFAULTS, ...planOptions.value }, set: setOptions };
  const others = describeOtherOptions(planOptions.value);
  return (
    <Menu icon={SlidersHorizontal} label="Plan options">
      <NumberField
        label="Speed"
        unit="%"
        min={0.1}
        max={100}
        bound={{ value: 1 / options.value.time_scale, set: (speed) => setOptions({ time_scale: 1 / speed }) }}
      />
      <small>At 20% it takes five times as long.</small>
      <NumberField
        label="Share of velocity limits"
        unit="%"
        min={0.1}
        max={100}
        bound={part(options, "velocity_scale")}
      />
      <NumberField
        label="Share of acceleration limits"
        unit="%"
        min={0.1}
        max={100}
        bound={part(options, "acceleration_scale")}
      />
      <ChoiceField
        label="Pass"
        options={["relaxed", "keyframes", "transitions"]}
        titles={PASSES}
        bound={part(options, "reconstruction")}
      />
      <ChoiceField
        label="Planner"
        options={["automatic", "cbirrt", "ensemble"]}
        titles={PLANNERS}
        bound={{
          value: options.value.planner ?? "automatic",
          set: (planner) => setOptions({ planner: planner === "automatic" ? undefined : planner }),
        }}
      />
      <NumberField label="Time limit" unit="s" min={0.001} max={3600} bound={part(options, "time_limit")} />
      <NumberField label="Seed" unit="count" min={0} max={1e9} bound={part(options, "seed")} />
      {others.length > 0 && <p>Also: {others.join(", ")}.</p>}
      <Button
        label="Use the defaults"
        look="quiet"
        disabled={Object.keys(planOptions.value).length === 0}
        onClick={() => (planOptions.value = {})}
      />
    </Menu>
  );
}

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
  if (version === undefined) return "No model yet";
  return preview.value && needsRebuild.value ? `Model ${version}, edited` : `Model ${version}`;
}

export function PlanActions(): JSX.Element {
  const isUnable = !(preview.value ?? pickPlaceDemo.value) || !isConnected.value;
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
