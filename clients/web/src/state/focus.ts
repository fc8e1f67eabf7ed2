// What the user is looking at.
import { batch, computed, signal } from "@preact/signals";
import type { Keyframes } from "../api/types";
import { findConstraint, findObstacle } from "./editing";

export const PANELS = ["Constraints", "Scene", "Demos", "History"] as const;
export const panel = signal<(typeof PANELS)[number]>("Constraints");

export const DOCKS = ["Timeline", "Plan", "Batch", "Demonstrate", "Run"] as const;
export const dock = signal<(typeof DOCKS)[number]>("Timeline");

/** Set during a recording, which goes on only while its dock is on show. */
export const isDockPinned = signal(false);

/** For a change of dock that follows from something else. The user's own choice of a tab sets `dock`. */
export function showDock(name: (typeof DOCKS)[number]): void {
  if (!isDockPinned.peek()) dock.value = name;
}

const PANEL_OF = { constraint: "Constraints", obstacle: "Scene", demo: "Demos" } as const;

/** What the gizmo is for. Keyframes have no panel and no name: they are those that the timeline has selected. */
export interface Selection {
  kind: keyof typeof PANEL_OF | "keyframes";
  name: string;
}

export const selection = signal<Selection>();
export const keyframeInFocus = signal(0);
export const branchInFocus = signal<string>();

/** Which of the selection's grips the gizmo holds. */
export const gripInUse = signal(0);

/** What of the selected obstacle the gizmo is for, if not the obstacle itself: its goal, or a handle by its index. */
export const partInFocus = signal<"goal" | number>();

export function select(chosen?: Selection): void {
  batch(() => {
    selection.value = chosen;
    gripInUse.value = 0;
    partInFocus.value = undefined;
    if (chosen && chosen.kind !== "keyframes") panel.value = PANEL_OF[chosen.kind];
  });
}

export function selected(kind: keyof typeof PANEL_OF): string | undefined {
  return selection.value?.kind === kind && panel.value === PANEL_OF[kind] ? selection.value.name : undefined;
}

export const selectedConstraint = computed(() => findConstraint(selected("constraint") ?? ""));
export const selectedObstacle = computed(() => findObstacle(selected("obstacle") ?? ""));

/** Two model versions, the earlier first. They are on show while the history is. */
export const comparedPair = signal<[Keyframes, Keyframes]>();
export const comparison = computed(() => (panel.value === "History" ? comparedPair.value : undefined));

export const layers = signal({
  Robot: true,
  Obstacles: true,
  Demonstrations: true,
  "Mean path": true,
  Keyframes: true,
  Constraints: true,
  "Planned path": true,
  "Collision shapes": false,
});
