// Many plans at once: their summary, and how soon each variation solves.
import { Download, Play, Square, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import type * as Api from "../api/types";
import { seriesColour } from "../palette";
import { batch, cancelBatch, compared, COMPARISONS, deleteBatch, seeds, startBatch, trials } from "../state/batches";
import { attempt } from "../state/tasks";
import { Button } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { bind, ChoiceField, NumberField } from "./fields";
import { SuccessCurves } from "./SuccessCurves";

const COLUMNS = [
  ["Time (ms)", "planning_time", 1000, 1],
  ["Length", "joint_length", 1, 2],
  ["Style (mm)", "style_distance", 1000, 0],
  ["Function (%)", "adherence", 100, 0],
] as const;

function Summary({ variations }: Api.Batch): JSX.Element {
  const hasScenes = new Set(variations.map(({ scene }) => scene)).size > 1;
  return (
    <table>
      <caption>Means of the solved</caption>
      <thead>
        <tr>
          {["Variation", "Solved", ...COLUMNS.map(([title]) => title)].map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {variations.map((variation, index) => (
          <tr key={index}>
            <th scope="row">
              <span class="swatch" style={{ background: seriesColour(index) }} />{" "}
              {[hasScenes && variation.scene, variation.label].filter(Boolean).join(", ") || "all"}
            </th>
            <td>
              {variation.solved}/{variation.tried}
            </td>
            {COLUMNS.map(([title, key, factor, decimals]) => (
              <td key={title}>{variation[key] ? (factor * variation[key].mean).toFixed(decimals) : "–"}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Status({ id, status, finished, total }: Api.Batch): JSX.Element {
  const remove = (): void => {
    if (confirm(`Delete batch ${id} with its plans? This cannot be undone.`))
      attempt("It was not deleted", deleteBatch(id));
  };
  return (
    <div class="row">
      <span role="status">
        Batch {id} is {status}
      </span>
      {status === "running" && <progress aria-label="Trials finished" value={finished} max={total} />}
      <span class="grow" />
      <DownloadLink class="button quiet" url={`v1/batches/${id}/plans?format=csv`}>
        <Download aria-hidden /> CSV
      </DownloadLink>
      {status !== "running" && <Button icon={Trash2} label="Delete the batch" look="icon" onClick={remove} />}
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
            onClick={() => attempt("It was not cancelled", cancelBatch(shown.id))}
          />
        ) : (
          <Button icon={Play} label="Run a batch" onClick={() => attempt("No batch was started", startBatch())} />
        )}
      </div>
      {shown ? (
        <>
          <div class="stack">
            <Status {...shown} />
            <Summary {...shown} />
          </div>
          <SuccessCurves trials={trials.value} count={shown.variations.length} />
        </>
      ) : (
        <p class="muted">A batch plans the skill once for each seed, with the plan's options.</p>
      )}
    </div>
  );
}
