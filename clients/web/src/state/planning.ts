// The plan on show, and whether it still fits the skill on show. Only the user puts another in its place.
import { batch, computed, effect, signal } from "@preact/signals";
import equal from "fast-deep-equal";
import { api, ifFound, reply } from "../api/client";
import { onEvent } from "../api/events";
import type { Keyframes, Plan } from "../api/types";
import { addressOf, isSamePlan, linkedPlan, skillName, type PlanKey } from "./address";
import { branchInFocus, dock, keyframeInFocus, showDock } from "./focus";
import { isReload, keepOptions, optionsOf, planOptions } from "./planOptions";
import { isPreviewCurrent, isSameModel, preview, previewProblem } from "./preview";
import * as stored from "./stored";
import { coalesced, inBackground, notify, update } from "./tasks";
import { hasUnsavedChanges } from "./unsaved";

export const plan = signal<Plan>();
export const progress = signal({ share: 0, elapsed: 0 });

/** While the user's own plan is being asked for. */
export const isRequesting = signal(false);

export const isUnfinished = computed(() => plan.value?.status === "queued" || plan.value?.status === "running");
export const hasFailed = computed(() => plan.value?.status === "failed" || plan.value?.status === "infeasible");
export const solvedPlan = computed(() => (plan.value?.status === "solved" ? plan.value : undefined));

/** The daemon's latest word. It is kept apart from `plan`, so that playback goes on when it is read again. */
export const changedInputs = signal<NonNullable<Plan["changed"]>>([]);

const plannedModel = signal<Keyframes>();

/** Whether the plan's model has more than one branch. */
export const hadBranches = computed(() => !!plannedModel.value?.branches?.length);

/** As they were when the plan was made. */
export const plannedConstraints = computed(
  () => plannedModel.value?.constraints ?? plan.value?.request.constraints ?? [],
);

/** Releases that did not report a clearance proved only the straight lines between a plan's points. */
export function isSplineProved({ metrics }: Plan): boolean {
  return metrics?.clearance !== undefined;
}

/** A new array whenever something is stored that a plan is made from. */
export const storedInputs = computed(() =>
  [stored.skill, stored.robot, stored.obstacles, stored.constraints, stored.demos, stored.models].map((s) => s.value),
);

/** Those that the page had when it last asked the daemon about the plan. */
const checkedInputs = signal<unknown[]>();

const awaitsPreview = computed(() => plan.value?.model !== undefined && !preview.value && !previewProblem.value);

/** Whether it is known yet if the plan is outdated. */
export const isChecked = computed(
  () =>
    stored.isCurrent.value &&
    checkedInputs.value === storedInputs.value &&
    (plan.value?.model === undefined || isPreviewCurrent.value),
);

export const isOfOtherScene = computed(() => {
  const named = plan.value?.request.scene;
  return !!named && named !== stored.skill.value?.scene;
});

/** Whether the plan was made for another task than the one on show, whatever the scene. */
export const taskMismatch = computed(() => {
  if (!plan.value) return undefined;
  const { model, request } = plan.value;
  if (model === undefined) return equal(request.constraints, stored.constraints.value) ? undefined : "constraints";
  return awaitsPreview.value || isSameModel(plannedModel.value, preview.value) ? undefined : "keyframes";
});

/** How the skill on show differs from what was planned, in ways that are no change to the daemon. */
export const mismatch = computed(() => {
  if (!plan.value) return undefined;
  if (hasUnsavedChanges.value) return "unsaved";
  return isOfOtherScene.value ? "scene" : taskMismatch.value;
});

export const isOutdated = computed(() => changedInputs.value.length > 0 || mismatch.value !== undefined);

/** What to point at. Its keyframe is numbered as in the plan's model, so it lasts only while that is on show. */
export const failureOnShow = computed(() => (hasFailed.value && !isOutdated.value ? plan.value?.failure : undefined));

/** Where the plan was asked to begin or end, if that is what it failed on. */
export const endAtFault = computed(() => {
  const end = failureOnShow.value?.code.split("_")[0];
  return end === "start" || end === "goal" ? plan.value?.request[end] : undefined;
});

export function urlOf({ id, batch }: PlanKey): string {
  return batch ? `v1/batches/${batch}/plans/${id}` : `v1/plans/${id}`;
}

interface Choice extends PlanKey {
  /** Its options become those of the next plan. */
  adoptsOptions: boolean;
  /** The user did not ask for it, so it leaves the tab and the keyframe in focus alone. */
  isUnasked?: boolean;
}

let chosen: Choice | undefined = linkedPlan && { ...linkedPlan, adoptsOptions: !isReload };

async function fetchPlan({ id: name, batch }: PlanKey): Promise<Plan | undefined> {
  const found = await ifFound(
    batch
      ? reply(api.GET("/v1/batches/{batch}/plans/{name}", { params: { path: { batch, name } } }))
      : reply(api.GET("/v1/plans/{name}", { params: { path: { name } } })),
  );
  return found?.skill === skillName ? found : undefined;
}

function turnToPlan({ failure, branch, request }: Plan): void {
  branchInFocus.value = branch ?? request.branch ?? (failure ? undefined : branchInFocus.peek());
  keyframeInFocus.value = failure?.keyframe ?? keyframeInFocus.peek();
  showDock(failureOnShow.peek() ? "Timeline" : "Plan");
}

function show(found: Plan | undefined, choice: Choice): void {
  const isAnother = !isSamePlan(found, plan.peek());
  changedInputs.value = found?.changed ?? [];
  if (isAnother || found?.status !== plan.peek()?.status || found?.created_at !== plan.peek()?.created_at) {
    plan.value = found;
    if (found && !choice.isUnasked && (isAnother || dock.peek() === "Plan")) turnToPlan(found);
  }
  if (isAnother) progress.value = { share: 0, elapsed: 0 };
  if (found && isAnother && !choice.isUnasked) stored.prefersPickPlace.value = found.demo !== undefined;
  if (found && choice.adoptsOptions) planOptions.value = optionsOf(found.request);
  if (!found) notify(`This skill has no plan ${choice.id}; it may have been deleted.`);
  chosen = found && { ...choice, adoptsOptions: false };
  history.replaceState(null, "", addressOf(skillName, found));
  keepOptions();
}

const refreshPlan = coalesced(async () => {
  const [choice, inputs] = [chosen, storedInputs.peek()];
  if (!choice || !stored.skill.peek()) return;
  const found = await fetchPlan(choice);
  const model = found?.model === undefined ? undefined : await stored.fetchKeyframes(found.model);
  if (choice !== chosen) return;
  batch(() => {
    checkedInputs.value = inputs;
    update(plannedModel, model);
    show(found, choice);
  });
});

export async function showPlan(
  { id, batch }: PlanKey,
  { adoptsOptions }: Pick<Choice, "adoptsOptions">,
): Promise<void> {
  chosen = { id, batch, adoptsOptions };
  await refreshPlan();
  const shown = plan.peek();
  if (shown) turnToPlan(shown);
}

effect(() => {
  if (storedInputs.value.every(Boolean)) inBackground(refreshPlan());
});

onEvent(({ type, kind, name, skill, ...event }) => {
  // Another client's plan may fill an empty player, unless this user has asked for other options.
  const isVacant = !chosen && !isRequesting.peek() && Object.keys(planOptions.peek()).length === 0;
  if (type === "plan.queued" && skill === skillName && name && isVacant)
    chosen = { id: name, adoptsOptions: true, isUnasked: true };
  const isOfChosen = chosen?.batch ? kind === "batch" && name === chosen.batch : kind === "plan" && name === chosen?.id;
  if (type === "plan.progress" && isOfChosen)
    progress.value = { share: event.progress ?? 0, elapsed: event.elapsed ?? 0 };
  else if (type === "reset" || isOfChosen) inBackground(refreshPlan());
});
