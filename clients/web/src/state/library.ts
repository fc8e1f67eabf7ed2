// Copying and deleting robots and scenes.
import { api, createAs, everyPage, ONLY_IF_NEW, reply } from "../api/client";
import type { LinkPair, Robot } from "../api/types";
import { isSame } from "./merge";

export type Kind = "robot" | "scene";

export function fetchRobot(name: string): Promise<Robot> {
  return reply(api.GET("/v1/robots/{name}", { params: { path: { name } } }));
}

function storeRobot(wanted: string, robot: Robot): Promise<string> {
  const body = { ...robot, name: undefined };
  return createAs(wanted, (name) =>
    api.PUT("/v1/robots/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
}

/** Returns the copy's name, which is `wanted` unless that is taken. */
export async function copy(kind: Kind, original: string, wanted = original): Promise<string> {
  if (kind === "robot") return storeRobot(wanted, await fetchRobot(original));
  const { obstacles } = await reply(api.GET("/v1/scenes/{name}", { params: { path: { name: original } } }));
  const body = { obstacles };
  return createAs(wanted, (name) =>
    api.PUT("/v1/scenes/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
}

export async function remove(kind: Kind, name: string): Promise<void> {
  await reply(api.DELETE(kind === "robot" ? "/v1/robots/{name}" : "/v1/scenes/{name}", { params: { path: { name } } }));
}

function plannedJoints({ kinematics }: Pick<Robot, "kinematics">): string[] {
  return kinematics?.joints.map(({ name }) => name) ?? [];
}

/** Returns the name of a robot that differs from this one only in its tip, and stores one if there is none. The
 * original stays as it is, for the skills and the plans that have it. */
export async function robotWithTip(original: string, tip: string): Promise<string> {
  const robot = await fetchRobot(original);
  const otherwise = (body: Robot): object => ({
    ...body,
    ...{
      name: "",
      tip: "",
      kinematics: "",
      warnings: "",
      tip_candidates: "",
      always_touching: "",
      mostly_touching: "",
    },
    joints: plannedJoints(body),
  });
  for (const other of await everyPage((query) => api.GET("/v1/robots", { params: { query } }))) {
    const isCandidate = other.kinematics.tip === tip && isSame(other.kinematics.links, robot.kinematics?.links);
    if (isCandidate && isSame(otherwise(await fetchRobot(other.name)), otherwise(robot))) return other.name;
  }
  // The demonstrations are of these joints, whichever link is the tip.
  const joints = "parts" in robot ? {} : { joints: plannedJoints(robot) };
  return storeRobot(`${original}-${tip}`.replaceAll("/", "-"), { ...robot, ...joints, tip, kinematics: undefined });
}

/** Returns the name of a copy of the robot, in which these pairs may touch too. */
export async function robotAllowing(original: string, pairs: LinkPair[]): Promise<string> {
  const robot = await fetchRobot(original);
  return storeRobot(original, { ...robot, allowed_collisions: [...(robot.allowed_collisions ?? []), ...pairs] });
}
