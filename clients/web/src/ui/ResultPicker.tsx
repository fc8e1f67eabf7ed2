// A choice among the skill's plans or batches, or an arm's executions.
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import type { ResultList } from "../state/resultLists";
import { attempt } from "../state/tasks";

type Result = Pick<Plan, "id" | "created_at" | "changed">;

const OLDER = "older";

interface Props<T> {
  label: string;
  list: ResultList<T>;
  /** The id of the one on show, if that can be in the list; and what stands for it while it is not. */
  shown?: string;
  otherwise: string;
  describe: (result: T) => string;
  onPick: (id: string) => Promise<void>;
}

export function ResultPicker<T extends Result>(props: Props<T>): JSX.Element | null {
  const { label, list, shown, otherwise, describe, onPick } = props;
  const items = list.items.value;
  if (items.length === 0) return null;
  const value = items.find(({ id }) => id === shown)?.id ?? "";
  function pick({ currentTarget: select }: { currentTarget: HTMLSelectElement }): void {
    const picked = select.value;
    // It names what is on show, even if the other is slow to come, or never does.
    select.value = value;
    void attempt("It cannot be shown", picked === OLDER ? list.loadOlder() : onPick(picked));
  }
  return (
    <select class="picker" aria-label={label} title={label} value={value} onChange={pick}>
      {!value && (
        <option value="" disabled>
          {otherwise}
        </option>
      )}
      {items.map((item) => (
        <option key={item.id} value={item.id}>
          {[item.id, item.changed?.length && "outdated", describe(item), timeOf(item)].filter(Boolean).join(" · ")}
        </option>
      ))}
      {list.hasOlder.value && <option value={OLDER}>List older ones</option>}
    </select>
  );
}

function timeOf({ created_at: time }: Result): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: "short", timeStyle: "short" });
}
