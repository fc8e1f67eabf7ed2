// A new skill is stored by many requests, since its files together may pass the daemon's limit on one body. What they
// store is noted in the tab's storage until the skill is whole, so that it is deleted again after a failure or a
// cancellation, even if the connection is lost or the page is reloaded first.
import { effect } from "@preact/signals";
import { api, isRefusal, messageOf, Refusal, reply } from "../api/client";
import { isConnected } from "../api/events";
import { coalesced, inBackground, notify } from "../state/tasks";

export interface Created {
  kind: "robot" | "scene" | "skill";
  name: string;
  /** What someone else has replaced since is not deleted. */
  etag?: string;
}

const STORAGE_KEY = "keyframed unfinished skill";

let unfinished: Created[] = [];
/** Oldest first. A skill comes after the robot and the scene that it uses, and must be deleted before them. */
let abandoned = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]") as Created[];

function save(): void {
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...abandoned, ...unfinished]));
}

export function noteCreated(created: Created): void {
  unfinished.push(created);
  save();
}

async function remove({ kind, name, etag }: Created): Promise<void> {
  const request = { params: { path: { name } }, headers: etag ? { "If-Match": etag } : {} };
  try {
    await reply(api.DELETE(`/v1/${kind}s/{name}`, request));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!isRefusal(error, "not_found")) notify(`The unfinished ${kind} “${name}” was not deleted: ${messageOf(error)}`);
  }
}

const removeAbandoned = coalesced(async () => {
  for (let last; (last = abandoned.at(-1));) {
    await remove(last);
    abandoned = abandoned.filter((other) => other !== last);
    save();
  }
});

/** If the daemon cannot be reached, they are deleted when it is back. */
export async function abandon(created: Created[]): Promise<void> {
  abandoned = [...abandoned, ...created];
  save();
  const removing = removeAbandoned();
  inBackground(removing);
  await removing.catch(() => undefined);
}

let previous: Promise<unknown> = Promise.resolve();

/** Runs `work` after any earlier one has ended. If it throws, whatever it noted is deleted. */
export function allOrNothing<T>(work: () => Promise<T>): Promise<{ result: T; created: Created[] }> {
  const running = previous.then(async () => {
    const leaving = new AbortController();
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal: leaving.signal });
    try {
      // Their names are then free again.
      await removeAbandoned();
      return { result: await work(), created: unfinished };
    } catch (error) {
      await abandon(unfinished.splice(0));
      throw error;
    } finally {
      unfinished = [];
      save();
      leaving.abort();
    }
  });
  previous = running.catch(() => undefined);
  return running;
}

effect(() => {
  if (isConnected.value && abandoned.length > 0) inBackground(removeAbandoned());
});
