// The robots that the skill is planned on, apart from its own.
import { signal } from "@preact/signals";
import { ifFound } from "../api/client";
import { onEvent } from "../api/events";
import { fetchRobot, robot, skill, type DrawnRobot } from "./stored";
import { coalesced, inBackground } from "./tasks";

const wanted = new Set<string>();

/** By name. One that is not read yet, or is deleted, is absent. */
export const otherRobots = signal<ReadonlyMap<string, DrawnRobot>>(new Map());

const refresh = coalesced(async () => {
  const [known, found] = [otherRobots.peek(), new Map<string, DrawnRobot>()];
  for (const name of wanted) {
    const other = await ifFound(fetchRobot(name, known.get(name)));
    if (other) found.set(name, other);
  }
  if ([...wanted].some((name) => found.get(name) !== known.get(name))) otherRobots.value = found;
});

/** Reads it, and keeps it up to date. */
export function followRobot(name?: string): void {
  if (!name || wanted.has(name)) return;
  wanted.add(name);
  inBackground(refresh());
}

/** Without a name, it is the skill's own. */
export function robotNamed(name?: string): DrawnRobot | undefined {
  return !name || name === skill.value?.robot ? robot.value : otherRobots.value.get(name);
}

onEvent(({ kind = "robot" }) => kind === "robot" && inBackground(refresh()));
