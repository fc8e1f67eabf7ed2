// What anyone has changed in the open skill and its scene. It is only followed while it is on show.
import { effect, signal } from "@preact/signals";
import { api, everyPage, ifFound } from "../api/client";
import { isConnected, onEvent } from "../api/events";
import { skillName } from "./address";
import { applied, inverses, type Change } from "./changes";
import { edits, findConstraint, findObstacle, settle, skill } from "./editing";
import { panel } from "./focus";
import { isSame } from "./merge";
import { demos } from "./stored";
import { coalesced, inBackground, update } from "./tasks";
import { entryOf, type Entry } from "./transactions";
import { takeStep, undoOf } from "./undo";

/** Oldest first. */
export const entries = signal<Entry[]>([]);

const refresh = coalesced(async () => {
  const path = { name: skillName };
  const found = await ifFound(everyPage((query) => api.GET("/v1/skills/{name}/history", { params: { path, query } })));
  update(entries, (found ?? []).map(entryOf));
});

effect(() => {
  if (panel.value === "History" && isConnected.value) inBackground(refresh());
});

onEvent(({ kind }) => panel.peek() === "History" && kind !== "plan" && kind !== "batch" && inBackground(refresh()));

function presentValue(change: Change): unknown {
  if (change.kind === "constraint") return findConstraint(change.name);
  if (change.kind === "obstacle") return findObstacle(change.name);
  if (change.kind === "edit") return edits.value.get(change.id);
  return change.kind === "demo" ? demos.value.find(({ id }) => id === change.name) : skill.value;
}

/** Whether any of it is still in effect. */
export function canBeTakenBack({ changes }: Entry): boolean {
  return inverses(changes).some((change) => {
    if (change.kind === "model") return false;
    const present = presentValue(change);
    if (!change.before) return !present;
    return !!present && !isSame(present, applied<unknown>(present, change));
  });
}

export function takeBack(entry: Entry): void {
  settle();
  takeStep(undoOf(entry));
}

/** Gives the skill the constraints, edits, demonstrations and settings that the model was built from. */
export function goBackTo(version: number): void {
  settle();
  takeStep({ restore: version, changes: [] });
}
