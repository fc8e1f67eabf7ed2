// What the user can declare about the recordings that are uploaded next.
import type { Signal } from "@preact/signals";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Topic } from "../api/types";
import type { RecordingOptions } from "../upload/recordings";
import { IsDrafting } from "./Drafting";
import { bind, CheckField, ChoiceField, OptionalNumberField, part, withDefault, type Bound } from "./fields";
import { TopicsField } from "./Topics";

interface Props {
  options: Signal<RecordingOptions>;
  /** As in "Their". */
  whose: string;
  /** Those that earlier bags were read from. */
  topics?: Topic[];
}

export function UnitFields({ whose, bound }: { whose: string; bound: Bound<RecordingOptions["units"]> }): JSX.Element {
  const box = (units: RecordingOptions["units"]): Bound<boolean> => ({
    value: bound.value === units,
    set: (on) => bound.set(on ? units : undefined),
  });
  return (
    <>
      <CheckField label={`${whose} angles are in degrees`} bound={box("degrees")} />
      <CheckField label={`${whose} joints are normalized (LeRobot)`} bound={box("normalized")} />
    </>
  );
}

function PartFields({ options, topics = [] }: Omit<Props, "whose">): JSX.Element {
  const all = bind(options);
  const { start, end, split, choosesColumns, topics: chosen } = options.value;
  const isSet = [start, end, split, choosesColumns, chosen?.trim() || undefined].some((value) => value !== undefined);
  const offered = new Map(topics.map(({ name, type }) => [name, { name, type }]));
  // It is open whenever it is drawn anew with something set, and stays as the user leaves it.
  const wasSet = useRef(isSet);
  return (
    <details open={wasSet.current}>
      <summary>Time range, columns and topics{isSet && " (set)"}</summary>
      <div class="stack">
        {/* Each key counts, since a file may be dragged in from another window while the field has the focus. */}
        <IsDrafting.Provider value>
          <OptionalNumberField label="From" unit="s" min={0} empty="the start" bound={part(all, "start")} />
          <OptionalNumberField label="To" unit="s" min={0} empty="the end" bound={part(all, "end")} />
        </IsDrafting.Provider>
        <CheckField
          label="Split at the rests into several demos"
          bound={{ value: !!split, set: (on) => part(all, "split").set(on ? "rests" : undefined) }}
        />
        <CheckField
          label="Choose the columns myself"
          bound={{ value: !!choosesColumns, set: (on) => part(all, "choosesColumns").set(on || undefined) }}
        />
        <TopicsField
          offered={[...offered.values()]}
          placeholder="chosen by content"
          bound={withDefault(part(all, "topics"), "")}
        />
      </div>
    </details>
  );
}

export function RecordingFields({ options, whose, topics }: Props): JSX.Element {
  const { poses, orientation } = options.value;
  const declare = (changes: RecordingOptions): void => void (options.value = { ...options.value, ...changes });
  return (
    <>
      <UnitFields whose={whose} bound={part(bind(options), "units")} />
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
      <PartFields options={options} topics={topics} />
    </>
  );
}
