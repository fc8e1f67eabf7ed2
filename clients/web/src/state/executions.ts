// The execution on show, and the plan that its arm is on. It is the one that has the chosen arm, if there is one.
import { batch, computed, effect, signal } from "@preact/signals";
import { api, ifFound, reply } from "../api/client";
import { isConnected, onEvent } from "../api/events";
import type { Execution, Plan } from "../api/types";
import { driver, driverName } from "./drivers";
import { followList } from "./resultLists";
import { coalesced, inBackground, update } from "./tasks";

export function isActive({ status }: Execution): boolean {
  return status === "running" || status === "waiting";
}

/** The chosen driver's, whatever their skill. */
export const executionList = followList<Execution>("Run", async ({ order, limit, after }) => {
  const query = { driver: driverName.peek(), order, limit, after };
  return query.driver ? reply(api.GET("/v1/executions", { params: { query } })) : { items: [] };
});

/** The one that has the arm, or had it last. */
const latestId = computed(() => driver.value?.execution ?? driver.value?.last_execution);
const pickedId = signal<string>();

const shownId = computed(() => {
  const newest = executionList.items.value.find((other) => other.driver === driverName.value);
  return driver.value?.execution ?? pickedId.value ?? latestId.value ?? newest?.id;
});

const read = signal<Execution>();
const readPlan = signal<Plan>();

export const execution = computed(() =>
  read.value?.id === shownId.value && read.value?.driver === driverName.value ? read.value : undefined,
);

/** The last of its plans. */
export const executedPlan = computed(() =>
  readPlan.value?.id === execution.value?.plans.at(-1) && readPlan.value?.status === "solved"
    ? readPlan.value
    : undefined,
);

const refresh = coalesced(async () => {
  const name = shownId.peek();
  if (!name) return;
  const found = await ifFound(reply(api.GET("/v1/executions/{name}", { params: { path: { name } } })));
  const planId = found?.plans.at(-1);
  const plan =
    planId === undefined || planId === readPlan.peek()?.id
      ? readPlan.peek()
      : await ifFound(reply(api.GET("/v1/plans/{name}", { params: { path: { name: planId } } })));
  batch(() => {
    update(read, found);
    readPlan.value = plan;
  });
});

export function showExecution(id: string): Promise<void> {
  pickedId.value = id;
  return refresh();
}

// A new execution, or another driver, takes the place of the one that was picked.
computed(() => [driverName.value, latestId.value].join()).subscribe(() => {
  pickedId.value = undefined;
  if (driverName.peek()) inBackground(executionList.refresh());
});

effect(() => {
  if (shownId.value && isConnected.value) inBackground(refresh());
});

onEvent(({ type, kind, name }) => {
  if (type === "reset" || (kind === "execution" && name === shownId.peek())) inBackground(refresh());
});
