// Form fields. Values are in metres and radians; angles are shown and typed in degrees.
import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Pose, Quaternion, Range, Vector, Xyz } from "../api/types";
import { AXES, fromAngles, toAngles, vector } from "../geometry";
import { NumberInput, type Numeric } from "./NumberInput";
import { symbolOf } from "./units";

export { Drafting } from "./Drafting";

export interface Bound<T> {
  value: T;
  set: (value: T) => void;
}

export function part<T, K extends keyof T>(whole: Bound<T>, key: K): Bound<T[K]> {
  return { value: whole.value[key], set: (value) => whole.set({ ...whole.value, [key]: value }) };
}

export function withDefault<T>({ value, set }: Bound<T | undefined>, otherwise: T): Bound<T> {
  return { value: value ?? otherwise, set };
}

export function NumberField({ bound, ...numeric }: Numeric & { bound: Bound<number> }): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{numeric.label}</label>
      <NumberInput id={id} {...numeric} {...bound} />
    </div>
  );
}

interface OptionalProps extends Numeric {
  bound: Bound<number | undefined>;
  /** What it means that the field is empty. */
  empty: string;
  /** For now, it may not be emptied. */
  isNeeded?: boolean;
}

export function OptionalNumberField({ bound, isNeeded, ...rest }: OptionalProps): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{rest.label}</label>
      <NumberInput id={id} {...rest} {...bound} clear={isNeeded ? undefined : () => bound.set(undefined)} />
    </div>
  );
}

interface TripleProps extends Numeric {
  bound: { value?: Vector; set: (value: Xyz) => void };
  names?: readonly string[];
}

export function VectorField({ bound, names = AXES, ...numeric }: TripleProps): JSX.Element {
  const { x, y, z } = vector(bound.value);
  return (
    <fieldset class="triple">
      <legend>
        {numeric.label}
        {symbolOf(numeric.unit) && ` (${numeric.unit})`}
      </legend>
      {AXES.map((axis, index) => (
        <NumberInput
          key={axis}
          {...numeric}
          label={`${numeric.label} ${names[index] ?? axis}`}
          prefix={names[index]?.[0]}
          {...part({ ...bound, value: { x, y, z } }, axis)}
        />
      ))}
    </fieldset>
  );
}

export function OrientationField({
  label,
  bound,
}: {
  label: string;
  bound: { value?: Quaternion; set: (value: Quaternion) => void };
}): JSX.Element {
  // The angles as they were typed, since several triples give one orientation.
  const typed = useSignal<Xyz>();
  const isAsTyped = typed.value && JSON.stringify(fromAngles(typed.value)) === JSON.stringify(bound.value);
  const set = (angles: Xyz): void => bound.set(fromAngles((typed.value = angles)));
  const value = isAsTyped ? typed.value : toAngles(bound.value);
  return <VectorField label={label} unit="°" names={["roll", "pitch", "yaw"]} bound={{ value, set }} />;
}

export function PoseFields({ of = "", bound }: { of?: string; bound: Bound<Pose | undefined> }): JSX.Element {
  const pose = withDefault(bound, {});
  return (
    <>
      <VectorField label={of ? `${of} position` : "Position"} unit="m" bound={part(pose, "position")} />
      <OrientationField label={of ? `${of} rotation` : "Rotation"} bound={part(pose, "orientation")} />
    </>
  );
}

/** An empty end is no bound. With `bothEnds`, there are two or none. */
export function RangeField({
  label,
  unit,
  bound,
  bothEnds,
}: Numeric & { bound: Bound<Range | undefined>; bothEnds?: boolean }): JSX.Element {
  function setEnd(end: "min" | "max", to?: number): void {
    const around = bothEnds && to !== undefined ? { min: -Math.abs(to), max: Math.abs(to) } : {};
    const { min, max }: Range = { ...around, ...bound.value, [end]: to };
    bound.set((bothEnds ? to : (min ?? max)) === undefined ? undefined : { min, max });
  }
  return (
    <div class="field range">
      <span>{label}</span>
      {(["min", "max"] as const).map((end) => (
        <NumberInput
          key={end}
          label={`${label} ${end}`}
          unit={unit}
          value={bound.value?.[end]}
          set={(to) => setEnd(end, to)}
          clear={() => setEnd(end)}
        />
      ))}
    </div>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  bound: Bound<T>;
  options: readonly T[];
  /** Where an option is not shown as it is. */
  titles?: Partial<Record<T, string>>;
}

export function ChoiceField<T extends string>({ label, bound, options, titles }: ChoiceProps<T>): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={bound.value} onInput={(event) => bound.set(event.currentTarget.value as T)}>
        {options.map((option) => (
          <option key={option} value={option}>
            {titles && Object.hasOwn(titles, option) ? titles[option] : option}
          </option>
        ))}
      </select>
    </div>
  );
}

/** A choice among names, or none of them, which is shown as `none`. */
export function NameField({
  label,
  bound,
  names,
  titles,
  none,
}: {
  label: string;
  bound: Bound<string | undefined>;
  names: string[];
  titles?: Record<string, string>;
  none: string;
}): JSX.Element {
  const set = (name: string): void => bound.set(name || undefined);
  return (
    <ChoiceField
      label={label}
      bound={{ value: bound.value ?? "", set }}
      options={["", ...names]}
      titles={{ ...titles, "": none }}
    />
  );
}

export function TextField({
  label,
  bound,
  placeholder,
}: {
  label: string;
  bound: Bound<string>;
  placeholder?: string;
}): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      <input
        type="text"
        value={bound.value}
        placeholder={placeholder}
        onInput={(event) => bound.set(event.currentTarget.value)}
      />
    </label>
  );
}

export function CheckField({ label, bound }: { label: string; bound: Bound<boolean> }): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" checked={bound.value} onInput={(event) => bound.set(event.currentTarget.checked)} />
      <span>{label}</span>
    </label>
  );
}

export function bind<T>(target: { value: T }): Bound<T> {
  return { value: target.value, set: (value) => (target.value = value) };
}
