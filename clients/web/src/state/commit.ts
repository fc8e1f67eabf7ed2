// Carries a change out on the daemon, unless someone else has changed the same thing.
import { api, createAs, ifFound, isRefusal, ONLY_IF_NEW, reply, tagged, type Tagged } from "../api/client";
import type { Skill } from "../api/types";
import { skillName } from "./address";
import { isSame, nameOf, spanOf, withItem, type Change } from "./changes";
import { fetchEdits, path } from "./stored";

export class Conflict extends Error {
  constructor(readonly theirs: Change["after"]) {
    super("someone else changed it first");
  }
}

type Of<Kind> = Extract<Change, { kind: Kind }>;

function isStillToDo(change: Change, current: Change["after"]): boolean {
  if (isSame(current, change.after)) return false;
  if (!isSame(current, change.before)) throw new Conflict(current);
  return true;
}

function unlessChanged(read?: Tagged<unknown>): Record<string, string> {
  return read ? { "If-Match": read.etag } : ONLY_IF_NEW;
}

async function commitConstraint(change: Of<"constraint">): Promise<void> {
  const url = "/v1/skills/{skill}/constraints/{name}";
  const params = { path: { ...path, name: change.name } };
  const read = await ifFound(tagged(api.GET(url, { params })));
  if (!isStillToDo(change, read?.value)) return;
  const headers = unlessChanged(read);
  if (change.after) await reply(api.PUT(url, { params, headers, body: change.after }));
  else await reply(api.DELETE(url, { params, headers }));
}

const skillParams = { path: { name: skillName } };

function readSkill(): Promise<Tagged<Skill>> {
  return tagged(api.GET("/v1/skills/{name}", { params: skillParams }));
}

async function writeSkill(read: Tagged<Skill>, body: Skill): Promise<void> {
  await reply(api.PUT("/v1/skills/{name}", { params: skillParams, headers: unlessChanged(read), body }));
}

async function commitSkill(change: Of<"skill">): Promise<void> {
  const read = await readSkill();
  if (change.after && isStillToDo(change, read.value)) await writeSkill(read, change.after);
}

async function ensureScene(): Promise<string> {
  const read = await readSkill();
  if (read.value.scene) return read.value.scene;
  const scene = await createAs(skillName, (name) =>
    api.PUT("/v1/scenes/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body: { obstacles: [] } }),
  );
  await writeSkill(read, { ...read.value, scene });
  return scene;
}

// Only this obstacle is compared, so two people can move different ones at once.
async function commitObstacle(change: Of<"obstacle">): Promise<void> {
  const params = { path: { name: change.scene ?? (await ensureScene()) } };
  const read = await tagged(api.GET("/v1/scenes/{name}", { params }));
  const { obstacles } = read.value;
  if (
    !isStillToDo(
      change,
      obstacles.find((obstacle) => nameOf(obstacle) === change.name),
    )
  )
    return;
  const body = { obstacles: withItem(obstacles, nameOf, change.name, change.after) };
  await reply(api.PUT("/v1/scenes/{name}", { params, headers: unlessChanged(read), body }));
}

// Edits add up and replace nothing, so they have no conflicts. A repeat of the last one would do nothing.
async function commitEdit({ id, before, after }: Of<"edit">): Promise<void> {
  const edits = await fetchEdits();
  const last = edits.at(-1);
  if (after && !(last && isSame(spanOf(last), after)))
    await reply(api.POST("/v1/skills/{skill}/edits", { params: { path }, body: after }));
  // One that was undone and redone has a new id.
  const alike = edits.filter((edit) => isSame(spanOf(edit), before));
  const name = (alike.find((edit) => edit.id === id) ?? alike.at(-1))?.id;
  if (name)
    await ifFound(reply(api.DELETE("/v1/skills/{skill}/edits/{name}", { params: { path: { ...path, name } } })));
}

export async function commit(change: Change): Promise<void> {
  try {
    if (change.kind === "constraint") await commitConstraint(change);
    else if (change.kind === "obstacle") await commitObstacle(change);
    else if (change.kind === "skill") await commitSkill(change);
    else await commitEdit(change);
  } catch (error) {
    if (!isRefusal(error, "precondition_failed")) throw error;
    await commit(change);
  }
}
