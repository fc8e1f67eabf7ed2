// What the daemon has, apart from the open skill.
import { signal } from "@preact/signals";
import { api, everyPage } from "../api/client";
import { onEvent } from "../api/events";
import type { Driver, Skill } from "../api/types";
import { coalesced, inBackground, steady, update } from "./tasks";

export const skills = signal<Skill[]>([]);
export const robotNames = signal<string[]>([]);
export const sceneNames = signal<string[]>([]);

/** Their states are as old as the last event. */
export const drivers = signal<Driver[]>([]);

/** The names of those that an execution has. */
export const busyDrivers = steady(() => drivers.value.flatMap(({ name, execution }) => (execution ? name : [])));

function follow(kind: string, read: () => Promise<void>): void {
  const refresh = coalesced(read);
  onEvent((event) => (event.kind ?? kind) === kind && inBackground(refresh()));
}

const namesOf = (items: { name: string }[]): string[] => items.map(({ name }) => name);

follow("skill", async () => update(skills, await everyPage((query) => api.GET("/v1/skills", { params: { query } }))));
follow("robot", async () =>
  update(robotNames, namesOf(await everyPage((query) => api.GET("/v1/robots", { params: { query } })))),
);
follow("scene", async () =>
  update(sceneNames, namesOf(await everyPage((query) => api.GET("/v1/scenes", { params: { query } })))),
);

export const refreshDrivers = coalesced(async () =>
  update(drivers, await everyPage((query) => api.GET("/v1/drivers", { params: { query } }))),
);

onEvent(({ type, kind = "driver" }) => {
  if (kind === "driver" || (kind === "execution" && type !== "execution.progress")) inBackground(refreshDrivers());
});
