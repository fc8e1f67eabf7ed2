// The live plan: a preview of what Plan would give for the skill as it is on show, with whatever is being dragged.
// One request is in flight at a time, and the next is for the newest state. Nothing of it is stored.
import { computed, effect, signal } from "@preact/signals";
import equal from "fast-deep-equal";
import { api, Refusal, reply } from "../api/client";
import type { PlanPreview, PlanPreviewRequest } from "../api/types";
import { skillName } from "./address";
import type { Change } from "./changes";
import { constraints, draft, unsaved, unsavedPoses } from "./editing";
import { endOnShow } from "./ends";
import { comparison, dock } from "./focus";
import { differences } from "./merge";
import { otherRobots } from "./otherRobots";
import { failureOnShow, isOutdated, isUnfinished, solvedPlan } from "./planning";
import { optionsFor, optionsOf, picksAndPlaces, planOptions } from "./planOptions";
import { preview, unsavedChanges } from "./preview";
import * as stored from "./stored";
import { coalesced, inBackground, steady } from "./tasks";

const KEY = "keyframed live plan";

/** A search that finds no way takes all its time, and holds up the next. So it gets little during a drag, in s. */
const DRAG_TIME_LIMIT = 0.1;

/** In a drag each reply is up to two searches behind. One for a state that is gone for longer is out of date, in ms. */
const LONGEST_LAG = 250;

export const isLiveEnabled = signal(localStorage.getItem(KEY) !== "off");

export function enableLive(isEnabled: boolean): void {
  isLiveEnabled.value = isEnabled;
  localStorage.setItem(KEY, isEnabled ? "on" : "off");
}

/** Whether the stored plan says all that a preview would. */
const isStoredPlanEnough = computed(() => {
  if (isUnfinished.value || failureOnShow.value) return true;
  if (dock.value !== "Plan" || !solvedPlan.value || isOutdated.value) return false;
  return equal(optionsOf(solvedPlan.value.request).object_goals, planOptions.value.object_goals);
});

export const isLive = computed(
  () =>
    isLiveEnabled.value &&
    (dock.value === "Timeline" || dock.value === "Plan") &&
    (picksAndPlaces.value || preview.value !== undefined) &&
    !(comparison.value ?? endOnShow.value) &&
    !isStoredPlanEnough.value,
);

/** Any other change, such as an obstacle's size, has to be saved before a preview can have it. */
function canBePreviewed(change: Change): boolean {
  if (change.kind === "constraint") return change.after !== undefined;
  if (change.kind === "edit") return change === draft.value && !picksAndPlaces.value;
  return change.kind === "obstacle" && differences(change.before, change.after).every(({ path }) => path[0] === "pose");
}

// A lost connection makes `isCurrent` false too.
const request = steady((): PlanPreviewRequest | undefined => {
  if (!isLive.value || !stored.isCurrent.value || !unsaved.value.every(canBePreviewed)) return undefined;
  const { steps, start, goal, ...options } = optionsFor(!picksAndPlaces.value);
  return {
    ...options,
    // Of several steps only this skill is previewed, and the ends are those of the whole.
    ...(!steps && { start, goal }),
    ...(picksAndPlaces.value
      ? { demo: stored.pickPlaceDemo.value?.id, constraints: constraints.value }
      : { changes: unsavedChanges.value }),
    skill: skillName,
    object_poses: unsavedPoses.value,
    time_limit: draft.value ? DRAG_TIME_LIMIT : undefined,
  };
});

let questionCount = 0;

/** Another object, with a greater number, whenever the answer may be another. */
const question = computed(() => {
  const { skill, robot, obstacles, constraints, edits, demos } = stored;
  const isLoaded = [skill, robot, obstacles, constraints, edits, demos, otherRobots].every(({ value }) => value);
  return isLoaded && request.value ? { body: request.value, number: ++questionCount } : undefined;
});

interface Answer {
  /** Its question's. */
  number: number;
  plan?: PlanPreview;
  /** Why the daemon would not plan. */
  refusal?: string;
}

const lastAnswer = signal<Answer>();

/** The questions up to this number were replaced more than LONGEST_LAG ago. */
const expired = signal(0);

const ask = coalesced(async () => {
  const asked = question.peek();
  if (!asked || asked.number === lastAnswer.peek()?.number) return;
  const { number, body } = asked;
  try {
    lastAnswer.value = { number, plan: await reply(api.POST("/v1/previews", { body })) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    lastAnswer.value = { number, refusal: error.message };
  }
});

effect(() => {
  const number = question.value?.number;
  if (number === undefined) return;
  inBackground(ask());
  return () => void setTimeout(() => (expired.value = Math.max(expired.peek(), number)), LONGEST_LAG);
});

/** The newest answer, even if it is out of date. */
export const liveAnswer = computed(() => (isLive.value ? lastAnswer.value : undefined));

export const isLiveCurrent = computed(() => (liveAnswer.value?.number ?? 0) > expired.value);

/** The newest, even if it is out of date. */
export const livePlan = computed(() =>
  liveAnswer.value?.plan?.status === "solved" ? liveAnswer.value.plan : undefined,
);

export const liveFailure = computed(() => (isLiveCurrent.value ? liveAnswer.value?.plan?.failure : undefined));
