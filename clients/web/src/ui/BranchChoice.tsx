// Which of a model's branches the view and the timeline show.
import type { JSX } from "preact";
import { branchInFocus } from "../state/focus";
import { branchesOnShow, modelOnShow } from "../state/playback";
import { branchTitles } from "./keyframeText";

export function BranchChoice(): JSX.Element | null {
  const branches = branchesOnShow.value;
  if (branches.length < 2) return null;
  const titles = branchTitles(branches);
  return (
    <select
      aria-label="Branch on show"
      title={`The demonstrations show ${branches.length} ways. Edits reach all of them.`}
      value={modelOnShow.value?.branch}
      onInput={({ currentTarget }) => (branchInFocus.value = currentTarget.value)}
    >
      {branches.map(({ branch = "" }) => (
        <option key={branch} value={branch}>
          {titles[branch]}
        </option>
      ))}
    </select>
  );
}
