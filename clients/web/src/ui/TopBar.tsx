import { Hammer, Plus, Redo2, Route, SlidersHorizontal, Square, Undo2 } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { token } from "../api/token";
import icon from "../icon.svg";
import { addressOf, openSkill, skillName } from "../state/address";
import { skills } from "../state/catalogue";
import { describeChange, type Change } from "../state/changes";
import { redo, redoSteps, undo, undoSteps } from "../state/editing";
import { obstruction, outbox } from "../state/outbox";
import { cancelPlan, isRequesting, isUnfinished, makePlan, planner, planOptions } from "../state/planning";
import { needsRebuild, preview, rebuild } from "../state/preview";
import { pickPlaceDemo, isMissing, latestModel, skill } from "../state/stored";
import { attempt } from "../state/tasks";
import { Button, Menu } from "./controls";
import { bind, CheckField, ChoiceField, NumberField, part } from "./fields";
import { offerFiles } from "./NewSkill";
import { TokenButton } from "./SignIn";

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

function Actions(): JSX.Element {
  const about = (verb: string, change?: Change): string => (change ? `${verb}: ${describeChange(change)}` : verb);
  const isUnable = !(preview.value ?? pickPlaceDemo.value) || !isConnected.value;
  return (
    <>
      <Button
        icon={Undo2}
        label="Undo"
        look="icon"
        hint={about("Undo", undoSteps.value.at(-1)?.at(-1))}
        disabled={!undoSteps.value.length}
        onClick={undo}
      />
      <Button icon={Redo2} label="Redo" look="icon" disabled={!redoSteps.value.length} onClick={redo} />
      <span class="grow" />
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

function Connection(): JSX.Element {
  const saving = obstruction.value ? "Unsaved" : outbox.value.length ? "Saving" : "Saved";
  const text = !isConnected.value ? "Offline" : skill.value ? saving : "Connected";
  return <span class={`connection ${text.toLowerCase()}`}>{text}</span>;
}

export function TopBar(): JSX.Element {
  const isOpen = skill.value && !isMissing.value;
  return (
    <header class="row">
      <h1>
        <a href={addressOf("")} aria-label="keyframed: all skills">
          <img src={icon} alt="" />
          <span>keyframed</span>
        </a>
      </h1>
      {isOpen && (
        <>
          <select aria-label="Skill" value={skillName} onChange={(event) => openSkill(event.currentTarget.value)}>
            {skills.value.map(({ name }) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
          <Button icon={Plus} label="New skill" look="icon" onClick={() => offerFiles([])} />
        </>
      )}
      {token.value && <TokenButton look="icon" />}
      <Connection />
      {isOpen && <Actions />}
    </header>
  );
}
