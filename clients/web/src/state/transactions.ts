// One action of the user's, as a request to the daemon, and the entry of the history that it becomes.
import { api, reply } from "../api/client";
import type { HistoryEntry, StoredChange } from "../api/types";
import { skillName } from "./address";
import { describeChanges, sceneOf, spanOf, type Change, type Span } from "./changes";

export interface Action {
  /** What it is expected to do. They are what is sent, unless it undoes or restores. */
  changes: Change[];
  /** The id of an entry of the history. */
  undo?: string;
  /** In place of that, while what it undoes is not yet saved: that one's `step`. */
  undoesStep?: string;
  /** A model's version. */
  restore?: number;
}

export interface Transaction extends Action {
  /** Names it in this tab. */
  step: string;
  /** The idempotency key. It is replaced when the changes are. */
  key: string;
  overwrite?: boolean;
  /** The sign-in and the skill that it belongs to. */
  signIn?: number;
  uid?: string;
}

export interface Entry extends Omit<HistoryEntry, "changes"> {
  changes: Change[];
}

/** Not crypto.randomUUID, which a page lacks without HTTPS. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join("-");
}

export function describeAction({ changes, restore }: Action): string {
  return restore === undefined ? describeChanges(changes) : `Go back to model ${restore}`;
}

function toRequest(change: Change): StoredChange {
  const { kind, name, before, after } = change;
  const action = !before ? "add" : after ? "change" : "delete";
  // A new edit gets its id from the daemon.
  if (change.kind === "edit") return after ? { kind, action, after } : { kind, action, name: change.id, before };
  return { kind, action, name, scene: sceneOf(change), before, after };
}

function fromHistory({ kind, name, scene, before, after }: StoredChange): Change {
  if (kind !== "edit") return { kind, name: String(name), scene, before, after } as Change;
  const span = spanOf((after ?? before) as Span);
  return { kind, name: span.constraint, id: String(name), ...(after ? { after: span } : { before: span }) };
}

export function entryOf(entry: HistoryEntry): Entry {
  return { ...entry, changes: entry.changes.map(fromHistory) };
}

export async function commit({ changes, undo, restore, key, overwrite, uid }: Transaction): Promise<Entry> {
  const what = undo !== undefined || restore !== undefined ? { undo, restore } : { changes: changes.map(toRequest) };
  const body = { ...what, key, overwrite, uid };
  return entryOf(await reply(api.POST("/v1/skills/{name}/changes", { params: { path: { name: skillName } }, body })));
}
