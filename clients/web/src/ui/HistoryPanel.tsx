import { useSignal } from "@preact/signals";
import { History, Undo2 } from "lucide-preact";
import type { JSX } from "preact";
import { describeChange, describeChanges, type Change } from "../state/changes";
import { constraintChange, findConstraint, perform } from "../state/editing";
import { canBeTakenBack, entries, goBackTo, takeBack } from "../state/history";
import { isSame } from "../state/merge";
import { models } from "../state/stored";
import type { Entry } from "../state/transactions";
import { describeFollowing } from "./anchorText";
import { Comparison } from "./Comparison";
import { Button, counted } from "./controls";
import { describeDifferences, describeFields } from "./values";

const PAGE = 100;

function detailsOf(change: Change): string {
  const { before, after } = change;
  if (change.kind === "model") return change.after ? counted(change.after.keyframe_count, "keyframe") : "";
  if (change.kind === "edit" && change.after?.action === "anchor") return describeFollowing(change.after).join(", ");
  if (change.kind === "edit" || change.kind === "demo") return "";
  // The history leaves meshes and points out, so a change of nothing else has no fields to show.
  if (before && after) return describeDifferences(before, after) || "its mesh or points";
  return describeFields(after ?? before ?? {});
}

/** Goes back to the state that this change left, where that is not the present one. */
function Restoring({ change }: { change: Change }): JSX.Element | null {
  if (
    change.kind === "model" &&
    change.after &&
    models.value.some(({ version }) => version === change.after?.version)
  ) {
    const { version } = change.after;
    const hint = `Go back to the constraints, edits, demonstrations and settings of model ${version}`;
    return (
      <Button
        icon={History}
        label={`Go back to model ${version}`}
        hint={hint}
        look="icon"
        onClick={() => goBackTo(version)}
      />
    );
  }
  if (change.kind !== "constraint" || !change.after || isSame(change.after, findConstraint(change.name))) return null;
  const { name, after } = change;
  const label = `Restore “${name}” to ${describeFields(after)}`;
  return <Button icon={History} label={label} look="icon" onClick={() => perform(constraintChange(name, after))} />;
}

function EntryItem({ entry }: { entry: Entry }): JSX.Element {
  const { at, changes } = entry;
  const [sole] = changes.length === 1 ? changes : [];
  const title = describeChanges(changes);
  return (
    <li class="row">
      <div class="grow">
        {title}
        {changes.map((change, index) => (
          <small key={index}>
            {[describeChange(change) !== title && describeChange(change), detailsOf(change)].filter(Boolean).join(": ")}
          </small>
        ))}
        <time dateTime={at}>{new Date(at).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" })}</time>
      </div>
      {sole && <Restoring change={sole} />}
      {canBeTakenBack(entry) && (
        <Button icon={Undo2} label={`Take back: ${title}`} look="icon" onClick={() => takeBack(entry)} />
      )}
    </li>
  );
}

export function HistoryPanel(): JSX.Element {
  const shown = useSignal(PAGE);
  const hidden = entries.value.length - shown.value;
  return (
    <div class="stack">
      <Comparison />
      <ol class="history" aria-label="Changes, newest first">
        {entries.value
          .slice(-shown.value)
          .reverse()
          .map((entry) => (
            <EntryItem key={entry.id} entry={entry} />
          ))}
      </ol>
      {hidden > 0 && <Button label={`Show earlier changes (${hidden})`} onClick={() => (shown.value += PAGE)} />}
    </div>
  );
}
