// Recording the live arm. The daemon holds the recording, so it outlasts the page, and every tab sees it.
import { computed, signal } from "@preact/signals";
import { api, reply } from "../api/client";
import { skillName } from "./address";
import { idOf } from "./changes";
import { driverParams, driverState, refreshDriver } from "./drivers";
import { panel } from "./focus";
import { constraints } from "./stored";
import { coalesced, steady } from "./tasks";

/** Under way, or stopped and not yet saved or discarded. */
export const recording = steady(() => driverState.value?.recording);

export const isRecording = computed(() => recording.value?.is_active === true);

/** The skill that it was begun for, if that is not the open one. */
export const otherSkillRecorded = computed(() =>
  recording.value?.skill === skillName ? undefined : recording.value?.skill,
);

/** The switches that the next recording begins with. */
const preset = signal<string[]>([]);

/** The switches of a recording, while a change is on its way to the daemon. */
const wanted = signal<string[]>();

/** The ids of the constraints that are switched on. */
export const switchedOn = steady(() =>
  (recording.value ? (wanted.value ?? recording.value.constraints) : preset.value).filter((id) =>
    constraints.value.map(idOf).includes(id),
  ),
);

const sendSwitches = coalesced(async () => {
  const [sent, body] = [wanted.peek(), { constraints: switchedOn.peek() }];
  try {
    await reply(api.PUT("/v1/drivers/{name}/recording/constraints", { ...driverParams(), body }));
    await refreshDriver();
  } finally {
    if (wanted.peek() === sent) wanted.value = undefined;
  }
});

export async function switchConstraints(ids: string[]): Promise<void> {
  if (!recording.peek()) {
    preset.value = ids;
    return;
  }
  wanted.value = ids;
  await sendSwitches();
}

export async function startRecording(): Promise<void> {
  const [before, body] = [preset.peek(), { skill: skillName, constraints: switchedOn.peek() }];
  await reply(api.POST("/v1/drivers/{name}/recording", { ...driverParams(), body }));
  await refreshDriver();
  // A switch may have been set while the request was on its way.
  if (preset.peek() !== before) await switchConstraints(preset.peek());
}

export async function endRecording(): Promise<void> {
  await reply(api.POST("/v1/drivers/{name}/recording/stop", driverParams()));
  await refreshDriver();
}

export async function saveRecording(): Promise<void> {
  await reply(api.POST("/v1/drivers/{name}/demos", { ...driverParams(), body: { skill: skillName } }));
  panel.value = "Demos";
  await refreshDriver();
}

export async function discardRecording(): Promise<void> {
  await reply(api.DELETE("/v1/drivers/{name}/recording", driverParams()));
  await refreshDriver();
}
