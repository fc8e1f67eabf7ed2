// A batch's trials, each of which opens as a plan, and why those that failed did.
import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { Batch, Trial } from "../api/types";
import { showPlan } from "../state/planning";
import { attempt } from "../state/tasks";
import { Button, counted } from "./controls";
import { bind, CheckField } from "./fields";

const PAGE = 100;

export function variationName({ variations }: Batch, index: number): string {
  const hasScenes = new Set(variations.map(({ scene }) => scene)).size > 1;
  return [hasScenes && variations[index]?.scene, variations[index]?.label].filter(Boolean).join(", ") || "all";
}

function OpenTrial({ id, batch }: { id: string; batch: string }): JSX.Element {
  const open = (): Promise<void> =>
    attempt("The trial cannot be shown", showPlan({ id, batch }, { adoptsOptions: false }));
  return <Button label={`Open trial ${id}`} look="quiet" onClick={open} />;
}

export function FailureReasons({ batch }: { batch: Batch }): JSX.Element {
  return (
    <ul class="reasons" aria-label="Why trials failed">
      {batch.variations.flatMap(({ failures = [], tried }, index) =>
        failures.map(({ code, count, trial, detail }) => (
          <li key={`${index} ${code}`}>
            <strong class="fault">
              {batch.variations.length > 1 && `${variationName(batch, index)}: `}
              {count} of {tried} failed
            </strong>
            {count > 1 ? ", such as: " : ": "}
            {detail}. <OpenTrial id={trial} batch={batch.id} />
          </li>
        )),
      )}
    </ul>
  );
}

function TrialRow({ batch, trial }: { batch: Batch; trial: Trial }): JSX.Element {
  const { id, variation, seed, status, failure, planning_time: time, duration } = trial;
  return (
    <tr>
      <th scope="row">
        <OpenTrial id={id} batch={batch.id} />
      </th>
      <td>{variationName(batch, variation)}</td>
      <td>{seed}</td>
      <td class={failure && "fault"}>{failure?.replaceAll("_", " ") ?? status}</td>
      <td>{time === undefined ? "–" : (1000 * time).toFixed(1)}</td>
      <td>{status === "solved" ? duration?.toFixed(2) : "–"}</td>
    </tr>
  );
}

export function Trials({ batch, trials }: { batch: Batch; trials: Trial[] }): JSX.Element {
  const [isOnlyUnsolved, most] = [useSignal(false), useSignal(PAGE)];
  const listed = trials.filter(({ status }) => !isOnlyUnsolved.value || status !== "solved");
  return (
    <details class="trials">
      <summary>{counted(trials.length, "trial")}</summary>
      <div class="stack">
        <CheckField label="Only the unsolved" bound={bind(isOnlyUnsolved)} />
        <div class="scrolls">
          <table aria-label="Trials">
            <thead>
              <tr>
                {["Trial", "Variation", "Seed", "Result", "Planning (ms)", "Duration (s)"].map((title) => (
                  <th key={title}>{title}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {listed.slice(0, most.value).map((trial) => (
                <TrialRow key={trial.id} batch={batch} trial={trial} />
              ))}
            </tbody>
          </table>
        </div>
        {listed.length > most.value && <Button label="List more" look="quiet" onClick={() => (most.value *= 2)} />}
      </div>
    </details>
  );
}
