// Which part of its file a demonstration was read from, and what was warned of.
import type { JSX } from "preact";
import type { Demo } from "../api/types";
import { rounded } from "../geometry";
import { isGuessAtColumns } from "../wording";
import { counted } from "./controls";

export function nameOfDemo({ name, id }: Demo): string {
  return name ?? `demo ${id}`;
}

export function summaryOfDemo({ frames, kind, duration, options: { start, end } = {} }: Demo): string {
  const from = start ? ` from ${rounded(start, 2)} s` : "";
  const to = end === undefined ? "" : ` ${start ? "to" : "up to"} ${rounded(end, 2)} s`;
  return `${counted(frames, kind === "poses" ? "pose" : "frame")}, ${duration.toFixed(1)} s${from || to ? `, cut${from}${to}` : ""}`;
}

/** Whether the daemon or the user chose what to read of the file. */
export function isSelective({ topics, options, warnings }: Demo): boolean {
  if (warnings.some(isGuessAtColumns)) return true;
  return !!topics?.length || (options?.columns ?? options?.start ?? options?.end) !== undefined;
}

export function DemoSource({ demo: { topics = [], options, warnings } }: { demo: Demo }): JSX.Element {
  const columns = Object.entries(JSON.parse(options?.columns ?? "{}") as Record<string, string | number>).map(
    ([key, column]) => `${key} from ${typeof column === "number" ? `column ${column}` : `“${column}”`}`,
  );
  return (
    <>
      {topics.length > 0 && (
        <p class="muted">
          Read from {topics.map(({ name, messages }) => `${name} (${counted(messages, "message")})`).join(", ")}.
        </p>
      )}
      {columns.length > 0 && <p class="muted">Columns: {columns.join(", ")}.</p>}
      {warnings.map((warning) => (
        <p key={warning} class="note">
          {warning}
        </p>
      ))}
    </>
  );
}
