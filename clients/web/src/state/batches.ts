// The batch on show: at first the skill's newest, and then the one that the user ran or picked.
import { batch as together, effect, signal } from "@preact/signals";
import { api, everyPage, ifFound, reply } from "../api/client";
import type { Batch, PlanRequest, Trial } from "../api/types";
import { linkedPlan, skillName } from "./address";
import { notingRefusal, planOptions } from "./planOptions";
import { planRequest } from "./planRequests";
import { batchList, followWhileOpen } from "./resultLists";
import { coalesced, inBackground } from "./tasks";

/** What a batch can compare, as the option's values. */
export const COMPARISONS = {
  nothing: [],
  scenes: [],
  "transition points": (["omega", "keyframe", "constraint_only"] as const).map((intersection) => ({
    label: intersection.replace("_", " "),
    intersection,
  })),
  "sampling bias": [0, 0.5, 0.9].map((bias) => ({ label: `bias ${bias}`, bias })),
  reconstruction: (["relaxed", "keyframes", "transitions"] as const).map((reconstruction) => ({
    label: reconstruction,
    reconstruction,
  })),
  planner: (["cbirrt", "ensemble"] as const).map((planner) => ({ label: planner, planner })),
} satisfies Record<string, (PlanRequest & { label: string })[]>;

export const seeds = signal(100);
export const compared = signal<keyof typeof COMPARISONS>("nothing");
export const batch = signal<Batch>();
export const trials = signal<Trial[]>([]);
export const isStarting = signal(false);

const chosen = signal(linkedPlan?.batch);

const refresh = coalesced(async () => {
  const name = chosen.peek();
  if (!name) return;
  const params = { path: { name } };
  const found = await ifFound(reply(api.GET("/v1/batches/{name}", { params })));
  const rows = found && (await ifFound(reply(api.GET("/v1/batches/{name}/plans", { params }))));
  if (name !== chosen.peek()) return;
  together(() => {
    batch.value = found?.skill === skillName ? found : undefined;
    trials.value = typeof rows === "object" ? rows.items : [];
    if (batch.value) return;
    chosen.value = undefined;
    batchList.items.value = batchList.items.peek().filter(({ id }) => id !== name);
  });
});

export function showBatch(name: string): Promise<void> {
  chosen.value = name;
  return refresh();
}

followWhileOpen("Batch", refresh);

effect(() => {
  const [newest] = batchList.items.value;
  if (newest && !chosen.value) inBackground(showBatch(newest.id));
});

export async function startBatch(): Promise<void> {
  if (isStarting.peek()) return;
  isStarting.value = true;
  try {
    if (planOptions.peek().steps)
      throw new Error("a batch here is of one skill; remove the other steps in “Plan options”");
    const plan = { ...(await planRequest()), seed: undefined };
    const stored =
      compared.peek() === "scenes" ? await everyPage((query) => api.GET("/v1/scenes", { params: { query } })) : [];
    const scenes = stored.map(({ name }) => name);
    const body = { plan, seeds: seeds.peek(), scenes, options: COMPARISONS[compared.peek()] };
    await showBatch((await notingRefusal(reply(api.POST("/v1/batches", { body })))).id);
  } finally {
    isStarting.value = false;
  }
}

export async function cancelBatch(name: string): Promise<void> {
  await reply(api.POST("/v1/batches/{name}/cancel", { params: { path: { name } } }));
}

export async function deleteBatch(name: string): Promise<void> {
  await reply(api.DELETE("/v1/batches/{name}", { params: { path: { name } } }));
}
