// What the daemon has, apart from the open skill.
import { signal } from "@preact/signals";
import { api, everyPage } from "../api/client";
import { onEvent } from "../api/events";
import type { Skill } from "../api/types";
import { coalesced, inBackground, update } from "./tasks";

export const skills = signal<Skill[]>([]);
export const robotNames = signal<string[]>([]);
export const sceneNames = signal<string[]>([]);

const refresh = coalesced(async () => {
  const [allSkills, robots, scenes] = await Promise.all([
    everyPage((query) => api.GET("/v1/skills", { params: { query } })),
    everyPage((query) => api.GET("/v1/robots", { params: { query } })),
    everyPage((query) => api.GET("/v1/scenes", { params: { query } })),
  ]);
  update(skills, allSkills);
  update(
    robotNames,
    robots.map((robot) => robot.name),
  );
  update(
    sceneNames,
    scenes.map((scene) => scene.name),
  );
});

onEvent(({ kind }) => {
  if (!kind || ["skill", "robot", "scene"].includes(kind)) inBackground(refresh());
});
