// The top bar's part that builds a model and plans it.
import { Hammer, Route, SlidersHorizontal, Square } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { cancelPlan, isRequesting, isUnfinished, makePlan, planner, planOptions } from "../state/planning";
import { needsRebuild, preview, rebuild } from "../state/preview";
import { latestModel, pickPlaceDemo } from "../state/stored";
import { attempt } from "../state/tasks";
import { Button, Menu } from "./controls";
import { bind, CheckField, ChoiceField, NumberField, part } from "./fields";

function PlanOptions(): JSX.Element {
  const options = bind(planOptions);
  return (
    <Menu icon={SlidersHorizontal} label="Plan options">
      <NumberField label="Speed" unit="%" min={0.1} max={100} bound={part(options, "velocity_scale")} />
      <NumberField label="Acceleration" unit="%" min={0.1} max={100} bound={part(options, "acceleration_scale")} />
      <ChoiceField
        label="Pass"
        options={["relaxed", "keyframes", "transitions"]}
        titles={{ relaxed: "near keyframes", keyframes: "through each one", transitions: "transitions only" }}
        bound={part(options, "reconstruction")}
      />
      <ChoiceField
        label="Planner"
        options={["automatic", "cbirrt", "ensemble"]}
        titles={{ automatic: "automatic", cbirrt: "CBiRRT2", ensemble: "sampling ensemble" }}
        bound={bind(planner)}
      />
      <CheckField label="Prove it if there is no way" bound={part(options, "prove_infeasible")} />
      <NumberField label="Time limit" unit="s" min={0.001} max={3600} bound={part(options, "time_limit")} />
      <NumberField label="Seed" unit="count" min={0} max={1e9} bound={part(options, "seed")} />
    </Menu>
  );
}

function modelStatus(): string {
  const version = latestModel.value?.version;
  if (pickPlaceDemo.value) return "Pick and place";
  if (version === undefined) return "No model yet";
  return preview.value && needsRebuild.value ? `Model ${version}, edited` : `Model ${version}`;
}

export function PlanActions(): JSX.Element {
  const isUnable = !(preview.value ?? pickPlaceDemo.value) || !isConnected.value;
  return (
    <>
      <span role="status" class={`model ${needsRebuild.value ? "warning" : "muted"}`}>
        {modelStatus()}
      </span>
      <Button
        icon={Hammer}
        label="Rebuild"
        hint="Make what you see the next model version, for every client"
        disabled={isUnable || !preview.value || !needsRebuild.value}
        onClick={() => attempt("No model was built", rebuild())}
      />
      <PlanOptions />
      {isUnfinished.value ? (
        <Button
          icon={Square}
          label="Cancel"
          look="primary"
          onClick={() => attempt("It was not cancelled", cancelPlan())}
        />
      ) : (
        <Button
          icon={Route}
          label="Plan"
          look="primary"
          hint="Rebuild if needed, and plan"
          disabled={isUnable || isRequesting.value}
          onClick={() => attempt("No plan was made", makePlan())}
        />
      )}
    </>
  );
}
