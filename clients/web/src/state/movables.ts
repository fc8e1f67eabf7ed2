import { nameOf } from "./changes";
import { constraints, obstacles } from "./editing";
import { modelOnShow } from "./playback";
import { steady } from "./tasks";

/** The names of the obstacles that the robot may pick up, or that a constraint has it carry. */
export const movables = steady(() => [
  ...obstacles.value.filter(({ handles }) => handles?.length).map(nameOf),
  ...constraints.value.flatMap((constraint) => (constraint.type === "carry" ? constraint.object : [])),
]);

/** The names of the obstacles that keyframes are anchored to. */
export const anchoredObjects = steady(() => [...new Set(modelOnShow.value?.anchors?.map(({ object }) => object))]);

/** Such an object mostly stands on something, so a drag of its body keeps its height. */
export function isSlidable(name?: string): boolean {
  return [...anchoredObjects.value, ...movables.value].some((other) => other === name);
}
