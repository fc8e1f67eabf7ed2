// The menu of what the next plan or batch is asked for.
import { SlidersHorizontal } from "lucide-preact";
import type { JSX } from "preact";
import { robotNames } from "../state/catalogue";
import { DEFAULTS, optionRefusal, planOptions, setOptions, type PlanOptions as Options } from "../state/planOptions";
import { pickPlaceDemo, skill } from "../state/stored";
import { Button, Menu } from "./controls";
import { ChoiceField, NameField, NumberField, OptionalNumberField, part, VectorField, type Bound } from "./fields";
import { describeOtherOptions, PASSES, PLANNERS } from "./planText";
import { SkillOptions } from "./SkillOptions";
import { StepOptions } from "./StepOptions";

const SHARE = { unit: "%", min: 0.1, max: 100 } as const;

/** What the daemon had against this option. */
function Refused({ option }: { option: keyof Options }): JSX.Element | null {
  if (optionRefusal.value?.option !== option) return null;
  return <small class="refusal in-place">Refused: {optionRefusal.value.detail}.</small>;
}

function Payload({ value: payload, set }: Bound<Options["payload"]>): JSX.Element {
  const mass = { value: payload?.mass, set: (to?: number) => set(to ? { ...payload, mass: to } : undefined) };
  return (
    <>
      <OptionalNumberField label="Payload" unit="kg" min={0} max={1e6} empty="none" bound={mass} />
      {payload && <VectorField label="Payload position" unit="m" bound={part({ value: payload, set }, "position")} />}
      {payload && <small>Its centre of mass, in the tip's frame.</small>}
      {payload && !planOptions.value.effort_scale && (
        <small class="warning">Give a share of torque limits, or the payload is only plotted.</small>
      )}
    </>
  );
}

/** Joint states and the links of a goal are of one robot, so they go with it. */
function RobotOption(): JSX.Element | null {
  const { robot: chosen, goal } = planOptions.value;
  const names = [...new Set([...robotNames.value.filter((name) => name !== skill.value?.robot), chosen ?? []].flat())];
  if (names.length === 0) return null;
  const set = (robot?: string): void =>
    setOptions({ robot, start: undefined, goal: goal && "pose" in goal && !goal.frame ? goal : undefined });
  return <NameField label="Plan on" names={names} none="the skill's robot" bound={{ value: chosen, set }} />;
}

export function PlanOptions(): JSX.Element {
  const options = { value: { ...DEFAULTS, ...planOptions.value }, set: setOptions };
  const others = describeOtherOptions(planOptions.value);
  const speed = { value: 1 / options.value.time_scale, set: (to: number) => setOptions({ time_scale: 1 / to }) };
  return (
    <Menu icon={SlidersHorizontal} label="Plan options" opensFor={optionRefusal.value}>
      {!pickPlaceDemo.value && <SkillOptions />}
      <RobotOption />
      <Refused option="robot" />
      <NumberField label="Speed" {...SHARE} bound={speed} />
      <small>At 20% it takes five times as long.</small>
      <NumberField label="Clearance" unit="m" min={0} max={10} bound={part(options, "clearance")} />
      <Refused option="clearance" />
      <OptionalNumberField
        label="Largest tip speed"
        unit="m/s"
        min={0.0001}
        max={1000}
        empty="no limit"
        bound={part(options, "max_tip_speed")}
      />
      <Refused option="max_tip_speed" />
      <NumberField label="Share of velocity limits" {...SHARE} bound={part(options, "velocity_scale")} />
      <NumberField label="Share of acceleration limits" {...SHARE} bound={part(options, "acceleration_scale")} />
      <OptionalNumberField
        label="Share of torque limits"
        {...SHARE}
        empty="not checked"
        bound={part(options, "effort_scale")}
      />
      <Refused option="effort_scale" />
      <Payload {...part(options, "payload")} />
      <Refused option="payload" />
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
      <Refused option="time_limit" />
      <NumberField label="Seed" unit="count" min={0} max={1e9} bound={part(options, "seed")} />
      <StepOptions />
      <Refused option="steps" />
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
