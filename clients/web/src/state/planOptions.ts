// What the next plan or batch is asked for. A reload keeps it.
import { computed, effect, signal } from "@preact/signals";
import { Refusal } from "../api/client";
import type { PlanRequest } from "../api/types";
import { skillName } from "./address";
import { followRobot, robotNamed } from "./otherRobots";
import { asOneRequest } from "./steps";
import { pickPlaceDemo } from "./stored";

/** A request, less what the page takes from the skill on show. Those at their default are left out. */
export type PlanOptions = Omit<PlanRequest, (typeof NOT_OPTIONS)[number]>;

const NOT_OPTIONS = [
  "skill",
  "scene",
  "object_poses",
  "model",
  "demo",
  "constraints",
  "prove_infeasible",
  "resume",
] as const;
/** Those that the daemon may refuse although their fields took them, for this robot or with its own settings. */
const REFUSABLE = ["clearance", "max_tip_speed", "effort_scale", "payload", "time_limit", "robot", "steps"];
const KEY = `keyframed plan options ${skillName}`;

/** The daemon's. They are never sent, since its own limit on time may be lower. */
export const DEFAULTS = {
  seed: 1,
  time_limit: 10,
  pace: "fastest",
  time_scale: 1,
  velocity_scale: 1,
  acceleration_scale: 1,
  clearance: 0,
  reconstruction: "relaxed",
  intersection: "omega",
  bias: 0.9,
  backtracking: true,
} satisfies PlanOptions;

export function optionsOf(request: PlanRequest): PlanOptions {
  const isOption = ([key, value]: [string, unknown]): boolean =>
    !(NOT_OPTIONS as readonly string[]).includes(key) &&
    // A resumed plan starts where the robot then was, which is no start for the whole skill.
    !(key === "start" && request.resume) &&
    value !== undefined &&
    value !== "" &&
    value !== (DEFAULTS as Record<string, unknown>)[key];
  return Object.fromEntries(Object.entries(asOneRequest(request)).filter(isOption));
}

const kept = JSON.parse(sessionStorage.getItem(KEY) ?? "{}") as { options?: PlanOptions; address?: string };

export const planOptions = signal(kept.options ?? {});

/** The robot of the next plan. It is undefined while another than the skill's own is being read. */
export const robotToPlan = computed(() => robotNamed(planOptions.value.robot));

planOptions.subscribe(({ robot }) => followRobot(robot));

/** Whether the tab was reloaded, and not led to another plan by a link. */
export const isReload = kept.address === location.hash;

export function setOptions(changes: PlanOptions): void {
  planOptions.value = optionsOf({ ...planOptions.peek(), ...changes });
}

export const picksAndPlaces = computed(() => !!(pickPlaceDemo.value ?? planOptions.value.object_goals));

/** Picking and placing takes none of the options that are about keyframes. */
export function optionsFor(hasKeyframes: boolean): PlanOptions {
  const unused = { pace: undefined, branch: undefined, first_keyframe: undefined, last_keyframe: undefined };
  return optionsOf({ ...planOptions.value, ...(!hasKeyframes && unused) });
}

/** Why the daemon refused the last request, if that was for one of the options. */
export const optionRefusal = signal<{ option: string; detail: string }>();

planOptions.subscribe(() => (optionRefusal.value = undefined));

/** For a request that has the options. A batch has them under `plan`. */
export async function notingRefusal<T>(request: Promise<T>): Promise<T> {
  optionRefusal.value = undefined;
  try {
    return await request;
  } catch (error) {
    const option = error instanceof Refusal && /^(?:\/plan)?\/(\w+)/.exec(error.problem.pointer)?.[1];
    if (option && REFUSABLE.includes(option)) optionRefusal.value = { option, detail: error.message };
    throw error;
  }
}

/** Call when the address changes, too. */
export function keepOptions(): void {
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ options: planOptions.value, address: location.hash }));
  } catch {
    // The browser's store is full. After a reload, the options are then those of the plan on show.
    sessionStorage.removeItem(KEY);
  }
}

effect(keepOptions);
