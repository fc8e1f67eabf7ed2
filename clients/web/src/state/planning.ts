// The open skill's newest plan, whoever asked for it.
import { batch, computed, signal } from "@preact/signals";
import equal from "fast-deep-equal";
import { api, ifFound, reply } from "../api/client";
import { onEvent } from "../api/events";
import type { Keyframes, Obstacle, Plan, PlanRequest } from "../api/types";
import { addressOf, linkedPlan, skillName } from "./address";
import { constraints, obstacles } from "./editing";
import { dock, keyframeInFocus } from "./focus";
import { isSameModel, preview, rebuild, saveAll } from "./preview";
import * as stored from "./stored";
import { coalesced, inBackground } from "./tasks";

const DEFAULT_TIME_LIMIT = 10; // s

export const plan = signal<Plan>();
export const isRequesting = signal(false);
export const progress = signal({ share: 0, elapsed: 0 });
type Option = "seed" | "time_limit" | "velocity_scale" | "acceleration_scale" | "reconstruction" | "prove_infeasible";
export const planOptions = signal<Required<Pick<PlanRequest, Option>>>({
  seed: 1,
  time_limit: DEFAULT_TIME_LIMIT,
  velocity_scale: 1,
  acceleration_scale: 1,
  reconstruction: "relaxed",
  prove_infeasible: false,
});
export const planner = signal<NonNullable<PlanRequest["planner"]> | "automatic">("automatic");

const madeFrom = signal<{ model?: Keyframes; obstacles: Obstacle[] }>();
let followed = linkedPlan;

export const isUnfinished = computed(() => plan.value?.status === "queued" || plan.value?.status === "running");
export const isThwarted = computed(() => plan.value?.status === "failed" || plan.value?.status === "infeasible");
export const solvedPlan = computed(() => (plan.value?.status === "solved" ? plan.value : undefined));

/** Whether the model or the scene on show is not the one that was planned. */
export const isOutdated = computed(
  () =>
    (plan.value?.demo
      ? plan.value.demo !== stored.pickPlaceDemo.value?.id || !equal(plan.value.request.constraints, constraints.value)
      : !isSameModel(madeFrom.value?.model, preview.value)) ||
    plan.value?.scene !== stored.skill.value?.scene ||
    !equal(madeFrom.value?.obstacles, obstacles.value),
);

/** What to point at. Its keyframe is numbered as in the plan's model, so it lasts only while that is on show. */
export const blame = computed(() => (isThwarted.value && !isOutdated.value ? plan.value?.failure : undefined));

/** The links and obstacles that touch, or that make up the barrier of an infeasible plan. */
export const blamedBodies = computed(() => {
  const { obstacles = [], links = [] } = plan.value?.barrier ?? {};
  return blame.value ? [blame.value.object ?? [], blame.value.bodies ?? [], obstacles, links].flat() : [];
});

/** Where the plan was asked to begin or end, if that is what it failed on. */
export const blamedEnd = computed(() => {
  const end = blame.value?.code.split("_")[0];
  return end === "start" || end === "goal" ? plan.value?.request[end] : undefined;
});

const refreshPlan = coalesced(async () => {
  const name = followed;
  const known = plan.peek();
  if (!name || (name === known?.id && !isUnfinished.peek())) return;
  const found = await ifFound(reply(api.GET("/v1/plans/{name}", { params: { path: { name } } })));
  if (found?.skill !== skillName) return;
  if (name !== known?.id) await stored.refresh();
  const origin =
    name === known?.id
      ? madeFrom.peek()
      : { model: await stored.fetchKeyframes(found.model ?? "latest"), obstacles: stored.obstacles.peek() };
  history.replaceState(null, "", addressOf(skillName, name));
  batch(() => {
    if (name !== known?.id) progress.value = { share: 0, elapsed: 0 };
    plan.value = found;
    madeFrom.value = origin;
    keyframeInFocus.value = found.failure?.keyframe ?? keyframeInFocus.peek();
    if (name === linkedPlan && found.status === "solved") dock.value = "Plan";
    if (isThwarted.value) dock.value = "Timeline";
  });
});

/** A proof is about one start and one goal, where a skill's own ends have some leeway. */
function endsOf(model?: Keyframes): Pick<PlanRequest, "start" | "goal"> {
  const [first, last] = [model?.keyframes[0], model?.keyframes.at(-1)];
  return first && last ? { start: { positions: first.positions }, goal: { positions: last.positions } } : {};
}

async function subjectOf(): Promise<PlanRequest> {
  const demo = stored.pickPlaceDemo.peek()?.id;
  if (demo) return saveAll().then(() => ({ demo }));
  const model = await rebuild();
  return { model, ...(planOptions.peek().prove_infeasible && endsOf(await stored.fetchKeyframes(model))) };
}

/** Saves everything, and rebuilds if need be. */
export async function planRequest(): Promise<PlanRequest> {
  // The default is left to the daemon, whose own limit may be lower.
  const { time_limit, ...others } = planOptions.peek();
  const chosen = planner.peek();
  return {
    ...others,
    ...(time_limit !== DEFAULT_TIME_LIMIT && { time_limit }),
    ...(chosen !== "automatic" && { planner: chosen }),
    ...(await subjectOf()),
    skill: skillName,
  };
}

export async function makePlan(): Promise<void> {
  isRequesting.value = true;
  try {
    const body = await planRequest();
    followed = (await reply(api.POST("/v1/plans", { params: { query: { wait: 0.2 } }, body }))).id;
    await refreshPlan();
    if (!isThwarted.peek()) dock.value = "Plan";
  } finally {
    isRequesting.value = false;
  }
}

export async function cancelPlan(): Promise<void> {
  await reply(api.POST("/v1/plans/{name}/cancel", { params: { path: { name: plan.peek()?.id ?? "" } } }));
  await refreshPlan();
}

onEvent((event) => {
  if (event.type !== "reset" && (event.kind !== "plan" || event.skill !== skillName)) return;
  // One that is running stays on show, so that it can be cancelled.
  if (event.type === "plan.queued" && !isUnfinished.peek()) followed = event.name;
  if (event.type !== "plan.progress") inBackground(refreshPlan());
  else if (event.name === followed) progress.value = { share: event.progress ?? 0, elapsed: event.elapsed ?? 0 };
});
