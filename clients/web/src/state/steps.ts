// Plans of several steps. The page keeps one request, for the open skill, whose `steps` only say what comes before and
// after that skill. The daemon wants each task's fields in its own step.
import type { Plan, PlanRequest } from "../api/types";
import { skillName } from "./address";

const OF_THE_SKILL = ["skill", "model", "demo", "branch", "first_keyframe", "last_keyframe", "object_goals", "pace"];

function split(request: PlanRequest, keys: string[]): [within: PlanRequest, rest: PlanRequest] {
  const members = Object.entries<unknown>(request).filter(([, value]) => value !== undefined);
  const those = (isIn: boolean): PlanRequest =>
    Object.fromEntries(members.filter(([key]) => keys.includes(key) === isIn));
  return [those(true), those(false)];
}

/** If the open skill comes several times, its options are for the first. */
export function ownIndex(steps: { skill?: string }[] = []): number {
  return steps.findIndex(({ skill }) => skill === skillName);
}

/** For the daemon. The goal is the last step's. */
export function spreadOverSteps(request: PlanRequest): PlanRequest {
  if (!request.steps) return request;
  const [own, { goal, steps = [], ...common }] = split(request, OF_THE_SKILL);
  return {
    ...common,
    steps: steps.map((step, index) => ({
      ...step,
      ...(index === ownIndex(steps) && own),
      ...(index === steps.length - 1 && goal && { goal }),
    })),
  };
}

/** The inverse of `spreadOverSteps`. It leaves a request that is in the page's form as it is. */
export function asOneRequest(request: PlanRequest): PlanRequest {
  let hoisted: PlanRequest = {};
  const steps = request.steps?.map((step, index, all) => {
    // A step that is only a goal keeps it.
    const keys = [index === ownIndex(all) ? OF_THE_SKILL : [], index === all.length - 1 && step.skill ? "goal" : []];
    const [own, rest] = split(step, keys.flat());
    hoisted = { ...hoisted, ...own };
    // The daemon has noted what each skill was then. The next plan is of the skills as they are.
    return step.skill ? { ...split(rest, ["model", "constraints"])[1], skill: step.skill } : rest;
  });
  return steps ? { ...request, ...hoisted, steps } : request;
}

/** What a plan says of the open skill. It has no `skill` if it is not of that. */
export function ownPart(plan?: Plan): Pick<Plan, "skill" | "model" | "demo" | "branch" | "skipped_keyframes"> {
  return (plan?.steps ? plan.steps[ownIndex(plan.steps)] : plan?.skill === skillName ? plan : undefined) ?? {};
}

/** Its failure, without the keyframe and the constraints of another step's skill. */
export function ownFailure({ failure, steps }: Plan): Plan["failure"] {
  const isOwn = failure?.step === undefined || steps?.[failure.step]?.skill === skillName;
  return isOwn ? failure : { ...failure, keyframe: undefined, constraints: undefined };
}
