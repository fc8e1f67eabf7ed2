// What to mark in red: the causes of a failed plan, or of a solved one that no longer holds.
import { computed } from "@preact/signals";
import { failureOnShow, plan } from "./planning";
import { recheckFailure } from "./recheck";

/** The links and obstacles that touch or are too near, or that make up the barrier of an infeasible plan. */
export const bodiesAtFault = computed(() => {
  const { obstacles = [], links = [] } = plan.value?.barrier ?? {};
  if (!failureOnShow.value) return recheckFailure.value?.bodies ?? [];
  const { object = [], bodies = [], contacts = [] } = failureOnShow.value;
  return [object, bodies, contacts.flatMap((contact) => contact.bodies), obstacles, links].flat();
});
