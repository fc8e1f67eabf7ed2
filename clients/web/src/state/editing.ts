// The skill as the user sees it: what is stored, then what is on its way, then what is being dragged or typed.
import { batch, computed, signal } from "@preact/signals";
import type { Constraint, Obstacle, Skill } from "../api/types";
import { seriesColour } from "../palette";
import { skillName } from "./address";
import { haveOneTarget, idOf, inverse, isSame, joined, nameOf, removalOf, withItem, type Change } from "./changes";
import { giveUp, outbox, send } from "./outbox";
import * as stored from "./stored";

export const draft = signal<Change>();
export const unsaved = computed(() => (draft.value ? [...outbox.value, draft.value] : outbox.value));

export const skill = computed(() =>
  unsaved.value.reduce((now, change) => (change.kind === "skill" ? change.after : now), stored.skill.value),
);

export const constraints = computed(() =>
  unsaved.value.reduce(
    (list, change) => (change.kind === "constraint" ? withItem(list, idOf, change.name, change.after) : list),
    stored.constraints.value,
  ),
);

export const obstacles = computed(() => {
  const scene = skill.value?.scene;
  return unsaved.value.reduce(
    (list, change) =>
      change.kind === "obstacle" && (change.scene ?? scene) === scene
        ? withItem(list, nameOf, change.name, change.after)
        : list,
    scene === stored.skill.value?.scene ? stored.obstacles.value : [],
  );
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

/** Each step is the changes that one action of the user's made. */
export const undoSteps = signal<Change[][]>([]);
export const redoSteps = signal<Change[][]>([]);

export function perform(...step: Change[]): void {
  batch(() => {
    undoSteps.value = [...undoSteps.value, step];
    redoSteps.value = [];
    send(step);
  });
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
    if (change && !isSame(change.before, change.after)) perform(change);
  });
}

export function abandon(): void {
  draft.value = undefined;
}

function revert(from: typeof undoSteps, to: typeof undoSteps): void {
  settle();
  const step = from.value.at(-1)?.map(inverse).reverse();
  if (!step) return;
  batch(() => {
    from.value = from.value.slice(0, -1);
    to.value = [...to.value, step];
    send(step);
  });
}

export function undo(): void {
  revert(undoSteps, redoSteps);
}

export function redo(): void {
  revert(redoSteps, undoSteps);
}

/** The steps that touch the same thing go too, since they expect a value that never came to be. */
export function discardObstructed(): void {
  const dropped = giveUp();
  for (const steps of [undoSteps, redoSteps])
    steps.value = steps.value.filter((step) => !step.some((change) => dropped && haveOneTarget(change, dropped)));
}

export function deleteConstraint(id: string): void {
  const edits = stored.edits.value.filter((edit) => edit.constraint === id);
  perform(...edits.reverse().map(removalOf), constraintChange(id));
}
