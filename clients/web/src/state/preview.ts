// The keyframes on show are always a preview: those that a rebuild would give now.
import { batch, computed, effect, signal } from "@preact/signals";
import equal from "fast-deep-equal";
import { api, Refusal, reply } from "../api/client";
import { isConnected } from "../api/events";
import type { Keyframes, Obstacle, Problem } from "../api/types";
import { branchesOf } from "./branches";
import { idOf } from "./changes";
import { constraints, draft, settle } from "./editing";
import { remainderOf } from "./offsets";
import { flush, obstruction, outbox } from "./outbox";
import * as stored from "./stored";
import { coalesced, inBackground, steady, update } from "./tasks";
import { throwIfNumberRefused } from "./typing";

export const preview = signal<Keyframes>();

/** The scene that its shapes were drawn in. */
export const previewedObstacles = signal<Obstacle[]>([]);

/** Why no model can be learned as things stand. */
export const previewProblem = signal<Problem>();

export function isSameModel(a?: Keyframes, b?: Keyframes): boolean {
  // Not the shapes, which move with the obstacles.
  const learned = (model?: Keyframes): unknown =>
    model && [
      model.constraints,
      model.anchors ?? [],
      branchesOf(model).map((own) => [own.branch, own.keyframes, own.stages, own.path, own.object_poses ?? []]),
    ];
  return equal(learned(a), learned(b));
}

export const needsRebuild = computed(() => !isSameModel(preview.value, stored.latestModel.value));

/** What is dragged, typed or on its way, as changes to try on top of the stored skill. */
export const unsavedChanges = steady(() => ({
  constraints: constraints.value.filter((constraint) => !stored.constraints.value.includes(constraint)),
  edits: draft.value?.kind === "edit" && draft.value.after ? [remainderOf(draft.value.after, stored.edits.value)] : [],
}));

const inputs = computed(() =>
  [unsavedChanges, stored.skill, stored.robot, stored.constraints, stored.edits, stored.demos, stored.obstacles].map(
    (s) => s.value,
  ),
);
const previewedInputs = signal<unknown[]>();

/** False while the preview, or its problem, is of the skill as it was before a change. */
export const isPreviewCurrent = computed(() => previewedInputs.value === inputs.value);

const refreshPreview = coalesced(async () => {
  const [body, asked, scene] = [unsavedChanges.peek(), inputs.peek(), stored.obstacles.peek()];
  try {
    const found = await reply(api.POST("/v1/skills/{skill}/previews", { params: { path: stored.path }, body }));
    batch(() => {
      update(preview, found);
      previewedObstacles.value = scene;
      previewProblem.value = undefined;
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    previewProblem.value = error.problem;
    // A half-typed number is no reason to blank the view.
    if (body.constraints.length === 0) preview.value = undefined;
  }
  previewedInputs.value = asked;
});

effect(() => {
  // While an edit is on its way, the preview of its drag is still the right one.
  const isSaving = outbox.value.length > 0 && !obstruction.value && !draft.value;
  if (inputs.value.every(Boolean) && isConnected.value && !isSaving) inBackground(refreshPreview());
});

/** The constraints that recordings name, and that the skill does not have yet. */
export const undefinedConstraints = computed(() =>
  [...new Set(stored.demos.value.flatMap((demo) => demo.constraints))].filter(
    (id) => !constraints.value.map(idOf).includes(id),
  ),
);

export async function saveAll(): Promise<void> {
  throwIfNumberRefused();
  settle();
  await flush();
  if (obstruction.peek()) throw new Error("a change is not saved yet");
  await stored.refresh();
}

/** Saves everything, and returns the version of a model that has it all. */
export async function rebuild(): Promise<number> {
  await saveAll();
  await refreshPreview();
  const latest = stored.latestModel.peek();
  if (latest && !needsRebuild.peek()) return latest.version;
  const built = await reply(api.POST("/v1/skills/{skill}/models", { params: { path: stored.path }, body: {} }));
  await stored.refresh();
  return built.version;
}
