// Changes wait here, in order, until the daemon has them. They outlast a lost connection and a reload.
import { batch, effect, signal } from "@preact/signals";
import { Unreachable } from "../api/client";
import { onEvent } from "../api/events";
import { skillName } from "./address";
import { haveOneTarget, joined, type Change } from "./changes";
import { commit, Conflict } from "./commit";
import { refresh } from "./stored";
import { coalesced, inBackground } from "./tasks";

const KEY = `keyframed outbox ${skillName}`;

export const outbox = signal(JSON.parse(sessionStorage.getItem(KEY) ?? "[]") as Change[]);

/** Why the first change cannot be saved. The rest wait until the user decides. */
export const obstruction = signal<Error>();

export const flush = coalesced(async () => {
  for (let change; (change = outbox.peek()[0]) && !obstruction.peek();) {
    try {
      await commit(change);
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      obstruction.value = error as Error;
    }
    // Read back first, or the old value would show for a moment.
    await refresh();
    if (!obstruction.peek()) outbox.value = outbox.peek().filter((other) => other !== change);
  }
});

function carryOnWith(changes: Change[]): void {
  batch(() => {
    outbox.value = changes;
    obstruction.value = undefined;
  });
  inBackground(flush());
}

export function send(changes: Change[]): void {
  const [stuck, ...rest] = outbox.peek();
  const [first] = changes;
  // A change of what was refused mends it.
  if (obstruction.peek() && stuck && first && first.kind !== "edit" && haveOneTarget(stuck, first)) {
    carryOnWith([joined(stuck, first), ...rest.filter((other) => !haveOneTarget(other, stuck)), ...changes.slice(1)]);
    return;
  }
  outbox.value = [...outbox.peek(), ...changes];
  inBackground(flush());
}

/** Tries the obstructed change again; after a conflict, in place of the other person's. */
export function insist(): void {
  const [stuck, ...rest] = outbox.peek();
  const cause = obstruction.peek();
  if (stuck) carryOnWith([cause instanceof Conflict ? ({ ...stuck, before: cause.theirs } as Change) : stuck, ...rest]);
}

/** Drops the obstructed change and those that build on it, and returns it. */
export function giveUp(): Change | undefined {
  const [stuck, ...rest] = outbox.peek();
  if (stuck) carryOnWith(rest.filter((other) => other.kind === "edit" || !haveOneTarget(other, stuck)));
  return stuck;
}

effect(() => {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(outbox.value));
  } catch {
    // A scan is larger than the browser's store. Then only the warning on leaving guards the changes.
    sessionStorage.removeItem(KEY);
  }
});
onEvent(({ type }) => type === "reset" && inBackground(flush()));
addEventListener("beforeunload", (event) => outbox.peek().length > 0 && event.preventDefault());
