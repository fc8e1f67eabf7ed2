// The address names the open skill and plan. A page shows one skill for its whole life.

/** A plan, or with `batch` one of that batch's trials. */
export interface PlanKey {
  id: string;
  batch?: string;
}

const parameters = new URLSearchParams(location.hash.slice(1));
const linkedId = parameters.get("plan");

/** Empty on the start page. */
export const skillName = parameters.get("skill") ?? "";
export const linkedPlan: PlanKey | undefined = linkedId
  ? { id: linkedId, batch: parameters.get("batch") ?? undefined }
  : undefined;

export function isSamePlan(a?: PlanKey, b?: PlanKey): boolean {
  return a?.id === b?.id && a?.batch === b?.batch;
}

export function addressOf(skill: string, plan?: PlanKey): string {
  const named = { ...(skill && { skill }), ...(plan?.batch && { batch: plan.batch }), ...(plan && { plan: plan.id }) };
  return `#${new URLSearchParams(named).toString()}`;
}

export function openSkill(skill: string): void {
  location.hash = addressOf(skill);
}

/** Nothing tells a page that the user chose to stay at the browser's warning, except that it is used again. */
function restoreOnUse(address: string): void {
  const waiting = new AbortController();
  function restore(): void {
    waiting.abort();
    history.replaceState(null, "", address);
  }
  for (const type of ["pointerdown", "keydown"])
    addEventListener(type, restore, { capture: true, signal: waiting.signal });
}

addEventListener("hashchange", ({ oldURL }) => {
  addEventListener("beforeunload", (event) => event.defaultPrevented && restoreOnUse(oldURL), { once: true });
  location.reload();
});
