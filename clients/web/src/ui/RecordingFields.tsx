// What the user can declare about the recordings that are uploaded next.
import type { Signal } from "@preact/signals";
import type { JSX } from "preact";
import type { RecordingOptions } from "../upload/recordings";
import { CheckField, ChoiceField } from "./fields";

interface Props {
  options: Signal<RecordingOptions>;
  /** As in "Their". */
  whose: string;
}

export function RecordingFields({ options, whose }: Props): JSX.Element {
  const { units, poses, orientation } = options.value;
  const declare = (changes: RecordingOptions): void => void (options.value = { ...options.value, ...changes });
  return (
    <>
      <CheckField
        label={`${whose} angles are in degrees`}
        bound={{ value: !!units, set: (on) => declare({ units: on ? "degrees" : undefined }) }}
      />
      <ChoiceField
        label="Poses show"
        options={["", "hand", "object"]}
        titles={{ "": "automatic", hand: "the hand", object: "an object" }}
        bound={{ value: poses ?? "", set: (shown) => declare({ poses: shown || undefined }) }}
      />
      <ChoiceField
        label="Hand's orientation"
        options={["", "free", "home"]}
        titles={{ "": "as recorded", home: "as at home" }}
        bound={{ value: orientation ?? "", set: (chosen) => declare({ orientation: chosen || undefined }) }}
      />
    </>
  );
}
