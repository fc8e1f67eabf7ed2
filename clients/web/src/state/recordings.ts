// The frames of the open skill's demonstrations. A demonstration never changes, so each is fetched once.
import { effect, signal } from "@preact/signals";
import { api, ifFound, reply } from "../api/client";
import { isConnected } from "../api/events";
import type { Recording } from "../api/types";
import { demos, path } from "./stored";
import { coalesced, inBackground } from "./tasks";

const MOST_DRAWN = 50;
const MOST_FRAMES = 1000;

export const recordings = signal(new Map<string, Recording>());

const fetchMissing = coalesced(async () => {
  const found = new Map<string, Recording>();
  for (const { id } of demos
    .peek()
    .filter(({ kind }) => kind !== "poses")
    .slice(-MOST_DRAWN)) {
    const params = { path: { ...path, name: id } };
    const recording =
      recordings.peek().get(id) ??
      (await ifFound(reply(api.GET("/v1/skills/{skill}/demos/{name}/recording", { params }))));
    if (!recording) continue;
    const stride = Math.ceil(recording.frames.length / MOST_FRAMES);
    // The rows of several objects take turns, so each is counted apart.
    const counts = new Map<string | undefined, number>();
    const frames = recording.frames.filter(({ object }) => {
      const count = counts.get(object) ?? 0;
      counts.set(object, count + 1);
      return count % stride === 0;
    });
    found.set(id, { ...recording, frames });
  }
  recordings.value = found;
});

effect(() => {
  if (isConnected.value && demos.value.length + recordings.peek().size > 0) inBackground(fetchMissing());
});
