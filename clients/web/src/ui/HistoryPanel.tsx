import { useSignal, useSignalEffect } from "@preact/signals";
import { GitCompare, History, Undo2 } from "lucide-preact";
import type { JSX } from "preact";
import { api, everyPage, ifFound } from "../api/client";
import type { Constraint, Edit } from "../api/types";
import { summaryOf } from "../constraints/templates";
import { describeSpan, idOf, isSame, removalOf } from "../state/changes";
import { constraintChange, findConstraint, perform } from "../state/editing";
import { comparedPair } from "../state/focus";
import * as stored from "../state/stored";
import { attempt, inBackground } from "../state/tasks";
import { Comparison } from "./Comparison";
import { Button, counted } from "./controls";
import { ChoiceField } from "./fields";

const MOST_SHOWN = 200;

interface Entry {
  at: string;
  text: string;
  action?: JSX.Element;
}

interface Version {
  version: number;
  saved_at: string;
  constraint: Constraint;
}

async function fetchVersions(ids: string[]): Promise<Version[]> {
  const historyOf = (name: string): Promise<Version[] | undefined> =>
    ifFound(
      everyPage((query) =>
        api.GET("/v1/skills/{skill}/constraints/{name}/history", { params: { path: { ...stored.path, name }, query } }),
      ),
    );
  return (await Promise.all(ids.map(historyOf))).flatMap((versions) => versions ?? []);
}

function editEntry(edit: Edit): Entry {
  const text = describeSpan(edit);
  return {
    at: edit.created_at,
    text,
    action: <Button icon={Undo2} label={`Take back: ${text}`} look="icon" onClick={() => perform(removalOf(edit))} />,
  };
}

function versionEntry({ version, saved_at: at, constraint }: Version): Entry {
  const id = idOf(constraint);
  const text = `${version === 1 ? "Add" : "Set"} “${id}”: ${summaryOf(constraint)}`;
  if (isSame(constraint, findConstraint(id))) return { at, text };
  return {
    at,
    text,
    action: (
      <Button
        icon={History}
        label={`Restore: ${text}`}
        look="icon"
        onClick={() => perform(constraintChange(id, constraint))}
      />
    ),
  };
}

async function compare(...versions: number[]): Promise<void> {
  const [first, second] = await Promise.all(versions.map(stored.fetchKeyframes));
  comparedPair.value = first && second ? [first, second] : undefined;
}

function Versions(): JSX.Element {
  const versions = stored.models.value.map((model) => model.version);
  const pair = comparedPair.value?.map((model) => model.version);
  const choose = (chosen: number[]): void => void attempt("They cannot be compared", compare(...chosen));
  if (!pair) {
    const hint = versions.length < 2 ? "Rebuild after a change to get a second version" : undefined;
    return (
      <Button
        icon={GitCompare}
        label="Compare versions"
        hint={hint}
        disabled={!!hint}
        onClick={() => choose(versions.slice(-2))}
      />
    );
  }
  return (
    <>
      {["From version", "To version"].map((label, side) => (
        <ChoiceField
          key={label}
          label={label}
          options={versions.map(String)}
          bound={{ value: String(pair[side]), set: (to) => choose(pair.with(side, Number(to))) }}
        />
      ))}
      <Comparison />
      <Button label="Stop comparing" onClick={() => (comparedPair.value = undefined)} />
    </>
  );
}

export function HistoryPanel(): JSX.Element {
  const versions = useSignal<Version[]>([]);
  useSignalEffect(() => {
    let isCurrent = true;
    inBackground(
      fetchVersions(stored.constraints.value.map(idOf)).then((found) => isCurrent && (versions.value = found)),
    );
    return () => void (isCurrent = false);
  });
  const entries: Entry[] = [
    ...versions.value.map(versionEntry),
    ...stored.edits.value.map(editEntry),
    ...stored.demos.value.map((demo) => ({ at: demo.created_at, text: `Add demonstration ${demo.name ?? demo.id}` })),
    ...stored.models.value.map((model) => ({
      at: model.created_at,
      text: `Build model ${model.version}, of ${counted(model.keyframe_count, "keyframe")}`,
    })),
  ].sort((a, b) => b.at.localeCompare(a.at));
  return (
    <div class="stack">
      <Versions />
      <ol class="history" aria-label="Changes, newest first">
        {entries.slice(0, MOST_SHOWN).map(({ at, text, action }) => (
          <li key={at + text} class="row">
            <span class="grow">
              {text}{" "}
              <time dateTime={at}>{new Date(at).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" })}</time>
            </span>
            {action}
          </li>
        ))}
      </ol>
      {entries.length > MOST_SHOWN && <p class="muted">{entries.length - MOST_SHOWN} earlier changes are not shown.</p>}
    </div>
  );
}
