// The plan options of a skill with keyframes: its pace, its branch, and the part of it to plan.
import type { JSX } from "preact";
import { branchesOf } from "../state/branches";
import { branchInFocus } from "../state/focus";
import { selectedRange } from "../state/keyframeRange";
import { DEFAULTS, planOptions, setOptions } from "../state/planOptions";
import { preview } from "../state/preview";
import { ChoiceField } from "./fields";
import { branchTitles } from "./keyframeText";
import { describePart } from "./planText";

function Branch(): JSX.Element | null {
  const branches = preview.value ? branchesOf(preview.value) : [];
  const { branch: chosen = "" } = planOptions.value;
  if (branches.length < 2 && !chosen) return null;
  const titles = { [chosen]: `Branch ${chosen}, which is gone`, "": "best open one", ...branchTitles(branches) };
  function set(branch: string): void {
    setOptions({ branch });
    if (branch) branchInFocus.value = branch;
  }
  const options = [...new Set(["", ...branches.map(({ branch = "" }) => branch), chosen])];
  return <ChoiceField label="Branch" options={options} titles={titles} bound={{ value: chosen, set }} />;
}

function Part(): JSX.Element {
  const { first_keyframe: first = 0, last_keyframe: last = 0 } = selectedRange.value ?? {};
  const selected = { first_keyframe: first, last_keyframe: last };
  const [chosen, offered] = [describePart(planOptions.value), first < last ? describePart(selected) : undefined];
  const choices = {
    all: "all",
    ...(chosen && { chosen: `only ${chosen}` }),
    ...(offered && offered !== chosen && { selected: `only ${offered}` }),
  };
  function set(choice: string): void {
    if (choice === "all") setOptions({ first_keyframe: undefined, last_keyframe: undefined });
    else if (choice === "selected") setOptions(selected);
  }
  return (
    <>
      <ChoiceField
        label="Keyframes to plan"
        options={Object.keys(choices)}
        titles={choices}
        bound={{ value: chosen ? "chosen" : "all", set }}
      />
      {!chosen && !offered && <small>For a part, select it on the timeline first.</small>}
    </>
  );
}

export function SkillOptions(): JSX.Element {
  return (
    <>
      <Branch />
      <Part />
      <ChoiceField
        label="Pace"
        options={["fastest", "demonstrated"]}
        titles={{ demonstrated: "as demonstrated" }}
        bound={{ value: planOptions.value.pace ?? DEFAULTS.pace, set: (pace) => setOptions({ pace }) }}
      />
    </>
  );
}
