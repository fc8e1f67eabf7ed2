// Many plans at once: their summary, and how soon each variation solves.
import { Download, Play, Square, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import type * as Api from "../api/types";
import { seriesColour } from "../palette";
import {
  batch,
  cancelBatch,
  compared,
  COMPARISONS,
  deleteBatch,
  isStarting,
  seeds,
  showBatch,
  startBatch,
  trials,
} from "../state/batches";
import { deletionConfirmed } from "../state/confirmation";
import { needsRebuild, preview } from "../state/preview";
import { batchList } from "../state/resultLists";
import { latestModel, robot } from "../state/stored";
import { attempt } from "../state/tasks";
import { Button } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { bind, ChoiceField, NumberField } from "./fields";
import { describeChanged, describeOptions } from "./planText";
import { ResultPicker } from "./ResultPicker";
import { SuccessCurves } from "./SuccessCurves";
import { FailureReasons, Trials, variationName } from "./Trials";

/** A length in joint space has the units of the joints. */
function jointUnit(): string {
  const joints = robot.value?.kinematics?.joints ?? [];
  return [...new Set(joints.map(({ type }) => (type === "prismatic" ? "m" : "rad")))].join(", ");
}

function Summary({ batch }: { batch: Api.Batch }): JSX.Element {
  const columns = [
    ["Planning (ms)", "planning_time", 1000, 1],
    ["Duration (s)", "duration", 1, 2],
    [`Length (${jointUnit()})`, "joint_length", 1, 2],
    ["Style (mm)", "style_distance", 1000, 0],
    ["Function (%)", "adherence", 100, 0],
  ] as const;
  return (
    <div class="scrolls" role="group" aria-label="Summary" tabIndex={0}>
      <table>
        <caption>Means of the solved{batch.request && `, with ${describeOptions(batch.request.plan)}`}</caption>
        <thead>
          <tr>
            {["Variation", "Solved", ...columns.map(([title]) => title)].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {batch.variations.map((variation, index) => (
            <tr key={index}>
              <th scope="row">
                <span class="swatch" style={{ background: seriesColour(index) }} /> {variationName(batch, index)}
              </th>
              <td>
                {variation.solved}/{variation.tried}
              </td>
              {columns.map(([title, key, factor, decimals]) => (
                <td key={title}>{variation[key] ? (factor * variation[key].mean).toFixed(decimals) : "–"}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Edits are no change to the daemon until they are rebuilt. */
function outdatedReason({ changed = [], request }: Api.Batch): string | undefined {
  const latest = latestModel.value?.version;
  const { demo, model = latest } = request?.plan ?? {};
  if (changed.length > 0) return describeChanged(changed, demo !== undefined);
  const isEdited =
    demo === undefined && latest !== undefined && model === latest && preview.value && needsRebuild.value;
  return isEdited ? "the skill has been edited" : undefined;
}

function Status({ batch }: { batch: Api.Batch }): JSX.Element {
  const { id, status, finished, total } = batch;
  const outdated = outdatedReason(batch);
  const remove = async (): Promise<void> => {
    if (await deletionConfirmed(`batch ${id} with its plans`)) await attempt("It was not deleted", deleteBatch(id));
  };
  return (
    <div class="row">
      <span role="status">
        Batch {id} is {status}
        {outdated && <strong class="warning">. Outdated: {outdated} since.</strong>}
      </span>
      {status === "running" && <progress aria-label="Trials finished" value={finished} max={total} />}
      <span class="grow" />
      <DownloadLink class="button quiet" url={`v1/batches/${id}/plans?format=csv`}>
        <Download aria-hidden /> CSV
      </DownloadLink>
      {status !== "running" && <Button icon={Trash2} label="Delete the batch" writes look="icon" onClick={remove} />}
    </div>
  );
}

export function Batch(): JSX.Element {
  const shown = batch.value;
  return (
    <div class="batch">
      <div class="stack">
        <NumberField label="Seeds" unit="count" min={1} max={100000} bound={bind(seeds)} />
        <ChoiceField
          label="Compare"
          options={Object.keys(COMPARISONS) as (keyof typeof COMPARISONS)[]}
          bound={bind(compared)}
        />
        {shown?.status === "running" ? (
          <Button
            icon={Square}
            label="Cancel the batch"
            writes
            onClick={() => attempt("It was not cancelled", cancelBatch(shown.id))}
          />
        ) : (
          <Button
            icon={Play}
            label="Run a batch"
            writes
            disabled={isStarting.value}
            onClick={() => attempt("No batch was started", startBatch())}
          />
        )}
        <ResultPicker
          label="The skill's batches"
          list={batchList}
          shown={shown?.id}
          otherwise="Earlier batches"
          describe={({ status, solved, total }) => `${status} · ${solved}/${total} solved`}
          onPick={showBatch}
        />
      </div>
      {shown ? (
        <>
          <div class="stack">
            <Status batch={shown} />
            {shown.warnings?.map((warning) => (
              <p key={warning} class="warning">
                Note: {warning}.
              </p>
            ))}
            <Summary batch={shown} />
            <FailureReasons batch={shown} />
            <Trials key={shown.id} batch={shown} trials={trials.value} />
          </div>
          <SuccessCurves trials={trials.value} count={shown.variations.length} />
        </>
      ) : (
        <p class="muted">A batch plans the skill once for each seed, with the plan's options.</p>
      )}
    </div>
  );
}
