import type { JSX } from "preact";
import type { Matrix4 } from "three";
import type { Constraint, Range, Vector, Xyz } from "../api/types";
import { baseOf, survives, transformed } from "../constraints/frames";
import { canBePart, partsOf } from "../constraints/templates";
import { AXES, matrix, UP } from "../geometry";
import { idOf, nameOf } from "../state/changes";
import { constraintChange, constraints, findObstacle, obstacles, propose } from "../state/editing";
import { movables } from "../state/movables";
import { pickPlaceDemo, robot } from "../state/stored";
import { notify } from "../state/tasks";
import {
  CheckField,
  ChoiceField,
  Drafting,
  NameField,
  NumberField,
  OptionalNumberField,
  OrientationField,
  part,
  PoseFields,
  RangeField,
  TextField,
  VectorField,
  withDefault,
  type Bound,
} from "./fields";

type Of<Type> = Extract<Constraint, { type: Type }>;
type Composite = Extract<Constraint, { constraints: unknown }>;
type OnPose = Exclude<Constraint, Composite | Of<"joint_range" | "carry">>;

function bound<T extends Constraint>(value: T): Bound<T> {
  return { value, set: (after) => propose(constraintChange(idOf(value), after)) };
}

function field<T extends Constraint, K extends keyof T>(constraint: T, key: K): Bound<T[K]> {
  return part(bound(constraint), key);
}

type VectorBound = { value?: Vector; set: (value: Xyz) => void };

const point = (label: string, at: VectorBound): JSX.Element => <VectorField label={label} unit="m" bound={at} />;
const direction = (label: string, at: VectorBound): JSX.Element => (
  <VectorField label={label} unit="share" bound={at} />
);
const distance = (label: string, at: Bound<number>): JSX.Element => (
  <NumberField label={label} unit="m" min={0} bound={at} />
);
const angle = (label: string, at: Bound<number>): JSX.Element => (
  <NumberField label={label} unit="°" min={0} max={180} bound={at} />
);

function jointFields(c: Of<"joint_range">): JSX.Element[] {
  const joints = robot.value?.kinematics?.joints ?? [];
  const slides = joints.find(({ name }) => name === c.joint)?.type === "prismatic";
  const set = (range?: Range): void => bound(c).set({ ...c, min: range?.min, max: range?.max });
  return [
    <ChoiceField label="Joint" options={joints.map(({ name }) => name)} bound={field(c, "joint")} />,
    <RangeField label="Range" unit={slides ? "m" : "°"} bound={{ value: c, set }} />,
  ];
}

const SPEED_BOUNDS = [
  { key: "max_linear", label: "Largest speed", unit: "m/s", min: 0.0001 },
  { key: "max_angular", label: "Largest turn rate", unit: "°/s", min: 0.01 },
  { key: "max_acceleration", label: "Largest acceleration", unit: "m/s²", min: 0.0001 },
] as const;

/** It needs one bound, so the last one cannot be emptied. */
function speedFields(c: Of<"speed">): JSX.Element[] {
  return SPEED_BOUNDS.map(({ key, ...numeric }) => {
    const isNeeded = SPEED_BOUNDS.every((other) => other.key === key || c[other.key] === undefined);
    return <OptionalNumberField {...numeric} empty="no limit" isNeeded={isNeeded} bound={field(c, key)} />;
  });
}

function partFields(c: Composite): JSX.Element[] {
  const parts = partsOf(c);
  const others = constraints.value
    .filter((other) => canBePart(other, c.type))
    .map(idOf)
    .filter((id) => id !== idOf(c));
  return others.map((id) => {
    const set = (isIn: boolean): void =>
      field(c, "constraints").set(isIn ? [...parts, id] : parts.filter((other) => other !== id));
    return <CheckField key={id} label={id} bound={{ value: parts.includes(id), set }} />;
  });
}

function fieldsOf(c: Constraint): JSX.Element[] {
  switch (c.type) {
    case "height":
      return [
        <ChoiceField label="Stay" options={["above", "below"]} bound={field(c, "direction")} />,
        <NumberField label="Height" unit="m" bound={field(c, "height")} />,
      ];
    case "over_under":
      return [
        <ChoiceField label="Stay" options={["over", "under"]} bound={field(c, "direction")} />,
        distance("Radius", field(c, "radius")),
        point("Position", field(c, "position")),
      ];
    case "upright":
      return [
        angle("Largest tilt", field(c, "max_angle")),
        direction("Tool axis", field(c, "axis")),
        direction("Up", withDefault(field(c, "up"), UP)),
      ];
    case "orientation":
      return [
        <OrientationField label="Orientation" bound={field(c, "orientation")} />,
        <VectorField label="Largest turn" unit="°" min={0} max={180} bound={field(c, "max_angles")} />,
      ];
    case "plane":
      return [
        distance("Within", field(c, "max_distance")),
        point("Position", field(c, "position")),
        direction("Normal", field(c, "normal")),
      ];
    case "line":
      return [
        distance("Within", field(c, "max_distance")),
        point("Start", field(c, "start")),
        point("End", field(c, "end")),
      ];
    case "look_at":
      return [
        angle("Within", field(c, "max_angle")),
        point("Target", field(c, "position")),
        direction("Tool axis", field(c, "axis")),
      ];
    case "in_view":
      return [
        angle("Half angle", field(c, "max_angle")),
        point("Apex", field(c, "position")),
        direction("Direction", field(c, "axis")),
      ];
    case "tsr":
    case "guide":
      return [
        <PoseFields of="Origin" bound={field(c, "origin")} />,
        ...AXES.map((axis) => (
          <RangeField label={axis} unit="m" bothEnds={c.type === "guide"} bound={part(field(c, "bounds"), axis)} />
        )),
        ...(["roll", "pitch", "yaw"] as const).map((axis) => (
          <RangeField label={axis} unit="°" bothEnds bound={part(field(c, "bounds"), axis)} />
        )),
      ];
    case "joint_range":
      return jointFields(c);
    case "speed":
      return speedFields(c);
    case "carry":
      return [
        <ChoiceField
          label="Object"
          options={[...new Set([c.object, ...obstacles.value.map(nameOf)])]}
          bound={field(c, "object")}
        />,
        <NameField
          label="Held by"
          names={robot.value?.kinematics?.links ?? []}
          none="the tip"
          bound={field(c, "frame")}
        />,
        <PoseFields of="Grasp" bound={field(c, "offset")} />,
      ];
    default:
      return partFields(c);
  }
}

/** Between the world and obstacles it keeps its place. A link moves, so in a link's frame it keeps its numbers. */
function rebased(c: OnPose, base?: string): Constraint {
  const isFixed = (name?: string): boolean => !name || !!findObstacle(name);
  const frameOf = (name = ""): Matrix4 => matrix(findObstacle(name)?.pose);
  const named = c.type === "guide" ? { reference: base } : { relative_to: base };
  if (!isFixed(baseOf(c)) || !isFixed(base)) return { ...c, ...named };
  const change = frameOf(base)
    .invert()
    .multiply(frameOf(baseOf(c)));
  if (!survives(c, change))
    notify(
      `“${idOf(c)}” is tilted now: its “up” is that of ${base ? `“${base}”` : "the world"}, which differs from before.`,
    );
  return { ...transformed(c, change), ...named };
}

function BaseField({ constraint: c }: { constraint: OnPose }): JSX.Element {
  const links = c.type === "guide" ? [] : (robot.value?.kinematics?.links ?? []);
  return (
    <NameField
      label={c.type === "guide" ? "Moves with" : "Relative to"}
      names={[...new Set([...obstacles.value.map(nameOf), ...links, baseOf(c) ?? []].flat())]}
      none="the world"
      bound={{ value: baseOf(c), set: (base) => propose(constraintChange(idOf(c), rebased(c, base))) }}
    />
  );
}

function frameFields(c: OnPose): JSX.Element[] {
  const { links = [], tip = "" } = robot.value?.kinematics ?? {};
  return [
    <NameField
      label="Applies to"
      names={[...new Set([...movables.value, ...links])]}
      none={pickPlaceDemo.value ? "whatever is held" : `the tip (${tip})`}
      bound={field(c, "frame")}
    />,
    <PoseFields of="Offset" bound={field(c, "offset")} />,
  ];
}

export function ConstraintForm({ constraint: c }: { constraint: Constraint }): JSX.Element {
  const isOnPose = !("constraints" in c) && c.type !== "joint_range" && c.type !== "carry";
  return (
    <Drafting>
      {fieldsOf(c)}
      {isOnPose && <BaseField constraint={c} />}
      <details>
        <summary>More</summary>
        <div class="stack">
          <TextField label="Note" bound={withDefault(field(c, "description"), "")} />
          {isOnPose && frameFields(c)}
        </div>
      </details>
    </Drafting>
  );
}
