// The skill as the user sees it: what is stored, then what is on its way, then what is being dragged or typed.
import { batch, computed, signal } from "@preact/signals";
import type { Constraint, Obstacle, Skill } from "../api/types";
import { matrix, poseOf } from "../geometry";
import { seriesColour } from "../palette";
import { skillName } from "./address";
import {
  applied,
  compacted,
  doesNothing,
  haveOneTarget,
  idOf,
  joined,
  nameOf,
  spanOf,
  withChange,
  type Change,
  type Span,
} from "./changes";
import { replacingMoves } from "./offsets";
import { outbox } from "./outbox";
import * as stored from "./stored";
import { randomId } from "./transactions";
import { redoStep, takeStep, undoStep } from "./undo";

export const draft = signal<Change>();
export const unsaved = computed(() => (draft.value ? [...outbox.value, draft.value] : outbox.value));

export const skill = computed(() =>
  unsaved.value.reduce((now, change) => (change.kind === "skill" ? applied(now, change) : now), stored.skill.value),
);

export const constraints = computed(() =>
  unsaved.value.reduce(
    (list, change) => (change.kind === "constraint" ? withChange(list, idOf, change) : list),
    stored.constraints.value,
  ),
);

/** One that comes back from the history is without its mesh or points until it is saved. */
function canBeDrawn(obstacle: Obstacle): boolean {
  return !["mesh", "points"].includes(obstacle.shape) || "file" in obstacle || "vertices" in obstacle;
}

export const obstacles = computed(() => {
  const scene = skill.value?.scene;
  return unsaved.value.reduce(
    (list, change) =>
      change.kind === "obstacle" && (change.scene ?? scene) === scene
        ? withChange(list, nameOf, change).filter(canBeDrawn)
        : list,
    scene === stored.skill.value?.scene ? stored.obstacles.value : [],
  );
});

/** Of the stored obstacles that are elsewhere on show, as one is while it is dragged. */
export const unsavedPoses = computed(() =>
  obstacles.value.flatMap((obstacle) => {
    const before = stored.obstacles.value.find((other) => nameOf(other) === nameOf(obstacle));
    if (!before || before.pose === obstacle.pose) return [];
    return { name: nameOf(obstacle), pose: poseOf(matrix(obstacle.pose), 9) };
  }),
);

/** By id. One that is not yet saved has a provisional one. */
export const edits = computed(() => {
  const all = new Map<string | undefined, Span>(stored.edits.value.map((edit) => [edit.id, spanOf(edit)]));
  for (const change of outbox.value) {
    if (change.kind === "edit" && change.after) all.set(change.id, change.after);
    else if (change.kind === "edit") all.delete(change.id);
  }
  return all;
});

export function findConstraint(id: string): Constraint | undefined {
  return constraints.value.find((constraint) => idOf(constraint) === id);
}

export function findObstacle(name: string): Obstacle | undefined {
  return obstacles.value.find((obstacle) => nameOf(obstacle) === name);
}

export function colourOf(id: string): string {
  return seriesColour(constraints.value.findIndex((constraint) => idOf(constraint) === id));
}

export function constraintChange(name: string, after?: Constraint): Change {
  return { kind: "constraint", name, before: findConstraint(name), after: after && { ...after, id: name } };
}

export function obstacleChange(name: string, after?: Obstacle): Change {
  return { kind: "obstacle", name, scene: skill.value?.scene, before: findObstacle(name), after };
}

export function skillChange(part: Partial<Skill>): Change {
  const before = skill.value;
  return { kind: "skill", name: skillName, before, after: before && { ...before, ...part } };
}

function withProvisionalId(change: Change): Change {
  return change.kind === "edit" && change.after ? { ...change, id: randomId() } : change;
}

/** Saves the changes of one action, all or nothing, as one step to undo. */
export function perform(...step: Change[]): void {
  const changes = step.filter((change) => !doesNothing(change));
  if (changes.length > 0) takeStep({ changes: changes.map(compacted).map(withProvisionalId) });
}

/** Shows a change without saving it. It goes on expecting what was there when the user began. */
export function propose(change: Change): void {
  const earlier = draft.value;
  if (earlier && !haveOneTarget(earlier, change)) settle();
  draft.value = earlier && haveOneTarget(earlier, change) ? joined(earlier, change) : change;
}

export function settle(): void {
  const change = draft.value;
  batch(() => {
    draft.value = undefined;
    if (change?.kind === "edit" && change.after?.action === "move")
      perform(...replacingMoves(change.after, edits.value));
    else if (change) perform(change);
  });
}

export function abandon(): void {
  draft.value = undefined;
}

export function deleteConstraint(name: string): void {
  const its = [...edits.value].filter(([, span]) => span.constraint === name);
  perform(...its.map(([id, before]) => ({ kind: "edit" as const, name, id, before })), constraintChange(name));
}

export function undo(): void {
  settle();
  undoStep();
}

export function redo(): void {
  settle();
  redoStep();
}
