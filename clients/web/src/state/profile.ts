// What is plotted of the plan on show. The daemon samples it on today's robot, in today's scene.
import { computed } from "@preact/signals";
import { api, reply } from "../api/client";
import { currentReply } from "./currentReply";
import { dock } from "./focus";
import { plannedRobot, solvedPlan } from "./planning";
import { obstacles } from "./stored";

const question = computed(() =>
  dock.value === "Plan" && solvedPlan.value
    ? { plan: solvedPlan.value, robot: plannedRobot.value, obstacles: obstacles.value }
    : undefined,
);

export const profile = currentReply(question, ({ plan: { id: name, batch } }) =>
  batch
    ? reply(api.GET("/v1/batches/{batch}/plans/{name}/profile", { params: { path: { batch, name } } }))
    : reply(api.GET("/v1/plans/{name}/profile", { params: { path: { name } } })),
);
