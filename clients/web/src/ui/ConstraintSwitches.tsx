import type { JSX } from "preact";
import { idOf } from "../state/changes";
import { constraints } from "../state/stored";
import { CheckField, type Bound } from "./fields";

/** A box for each constraint that a demonstration can be annotated with. `bound` has the ids of the ticked ones. */
export function ConstraintSwitches({ bound }: { bound: Bound<string[]> }): JSX.Element {
  const ids = constraints.value.filter(({ type }) => type !== "guide").map(idOf);
  const set = (id: string, isOn: boolean): void =>
    bound.set(ids.filter((other) => (other === id ? isOn : bound.value.includes(other))));
  return (
    <>
      {ids.map((id) => (
        <CheckField
          key={id}
          label={`Keep ${id}`}
          bound={{ value: bound.value.includes(id), set: (isOn) => set(id, isOn) }}
        />
      ))}
    </>
  );
}
