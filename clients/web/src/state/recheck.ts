// A plan that is outdated by its scene alone is proved again in the scene on show.
import { computed } from "@preact/signals";
import { api, reply } from "../api/client";
import { currentReply } from "./currentReply";
import { dock } from "./focus";
import { changedInputs, isChecked, isOfOtherScene, isOutdated, solvedPlan, taskMismatch } from "./planning";
import * as stored from "./stored";
import { hasUnsavedChanges } from "./unsaved";

export const needsRecheck = computed(
  () =>
    solvedPlan.value !== undefined &&
    isOutdated.value &&
    !hasUnsavedChanges.value &&
    !taskMismatch.value &&
    changedInputs.value.every((input) => input === "scene") &&
    // A check cannot be asked to leave out the scene that the plan's request names.
    !(isOfOtherScene.value && !stored.skill.value?.scene),
);

// Any change that the page hears of, and a lost connection, make `isChecked` false for a while. So they end the
// question, also if the scene is changed and changed back while the daemon checks.
const question = computed(() =>
  dock.value === "Plan" && needsRecheck.value && isChecked.value
    ? { plan: solvedPlan.value?.id, batch: solvedPlan.value?.batch, scene: stored.skill.value?.scene }
    : undefined,
);

export const recheck = currentReply(question, (body) => reply(api.POST("/v1/checks", { body })));

export const stillHolds = computed(() => recheck.outcome.value?.value?.valid === true);
export const recheckFailure = computed(() => recheck.outcome.value?.value?.failure);

/** Whether what was proved of the plan is known to be true of the skill on show. */
export const isProofCurrent = computed(() => stillHolds.value || (isChecked.value && !isOutdated.value));
