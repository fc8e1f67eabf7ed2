// What to mark in red: the causes of a failed plan or preview, or of a solved plan that no longer holds.
import { computed } from "@preact/signals";
import { liveFailure } from "./livePlan";
import { failureOnShow, plan } from "./planning";
import { recheckFailure } from "./recheck";
import { steady } from "./tasks";

/** There is no live plan while a stored plan's failure is on show. */
export const markedFailure = computed(() => failureOnShow.value ?? liveFailure.value);

/** The links and obstacles that touch or are too near, or that make up the barrier of an infeasible plan. */
export const bodiesAtFault = steady(() => {
  if (!markedFailure.value) return recheckFailure.value?.bodies ?? [];
  const { obstacles = [], links = [] } = (failureOnShow.value && plan.value?.barrier) ?? {};
  const { object = [], bodies = [], contacts = [] } = markedFailure.value;
  return [object, bodies, contacts.flatMap((contact) => contact.bodies), obstacles, links].flat();
});
