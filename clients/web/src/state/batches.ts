// The open skill's newest batch, whoever asked for it. It is only followed while it is on show.
import { batch as together, effect, signal } from "@preact/signals";
import { api, everyPage, ifFound, reply } from "../api/client";
import { isConnected, onEvent } from "../api/events";
import type { Batch, PlanRequest, Trial } from "../api/types";
import { skillName } from "./address";
import { dock } from "./focus";
import { planRequest } from "./planning";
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

const refresh = coalesced(async () => {
  const all = await everyPage((query) => api.GET("/v1/batches", { params: { query } }));
  const name = all.findLast(({ skill }) => skill === skillName)?.id;
  const params = { path: { name: name ?? "" } };
  const found = name ? await ifFound(reply(api.GET("/v1/batches/{name}", { params }))) : undefined;
  const rows = found && (await ifFound(reply(api.GET("/v1/batches/{name}/plans", { params }))));
  together(() => {
    batch.value = found;
    trials.value = typeof rows === "object" ? rows.items : [];
  });
});

effect(() => {
  if (dock.value === "Batch" && isConnected.value) inBackground(refresh());
});

onEvent(({ type, kind, skill }) => {
  if (dock.peek() === "Batch" && (type === "reset" || (kind === "batch" && skill === skillName)))
    inBackground(refresh());
});

export async function startBatch(): Promise<void> {
  const stored =
    compared.peek() === "scenes" ? await everyPage((query) => api.GET("/v1/scenes", { params: { query } })) : [];
  const body = {
    plan: { ...(await planRequest()), seed: undefined },
    seeds: seeds.peek(),
    scenes: stored.map(({ name }) => name),
    options: COMPARISONS[compared.peek()],
  };
  await reply(api.POST("/v1/batches", { body }));
  await refresh();
}

export async function cancelBatch(name: string): Promise<void> {
  await reply(api.POST("/v1/batches/{name}/cancel", { params: { path: { name } } }));
}

export async function deleteBatch(name: string): Promise<void> {
  await reply(api.DELETE("/v1/batches/{name}", { params: { path: { name } } }));
}
