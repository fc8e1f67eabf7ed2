// How well the open skill's demonstrations agree. It is only asked for while they are on show.
import { effect, signal } from "@preact/signals";
import { api, Refusal, reply } from "../api/client";
import { isConnected } from "../api/events";
import type { Quality } from "../api/types";
import { panel } from "./focus";
import { constraints, demos, obstacles, path, robot } from "./stored";
import { coalesced, inBackground } from "./tasks";

export const quality = signal<Quality>();

const refresh = coalesced(async () => {
  // The view says why a skill cannot be studied.
  quality.value = await reply(api.GET("/v1/skills/{skill}/quality", { params: { path } })).catch((error: unknown) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
});

effect(() => {
  const isLoaded = [robot, obstacles, constraints].every((input) => input.value);
  if (panel.value === "Demos" && isConnected.value && isLoaded && demos.value.length > 0) inBackground(refresh());
});
