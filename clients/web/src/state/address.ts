// The address names the open skill and plan. A page shows one skill for its whole life.

function parameters(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

/** Empty on the start page. */
export const skillName = parameters().get("skill") ?? "";
export const linkedPlan = parameters().get("plan") ?? undefined;

export function addressOf(skill: string, plan?: string): string {
  return `#${new URLSearchParams({ ...(skill && { skill }), ...(plan && { plan }) }).toString()}`;
}

export function openSkill(skill: string): void {
  location.hash = addressOf(skill);
}

addEventListener("hashchange", () => location.reload());
