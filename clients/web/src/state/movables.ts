import { computed } from "@preact/signals";
import { nameOf } from "./changes";
import { constraints, obstacles } from "./editing";

/** The names of the obstacles that the robot may pick up, or that a constraint has it carry. */
export const movables = computed(() => [
  ...obstacles.value.filter(({ handles }) => handles?.length).map(nameOf),
  ...constraints.value.flatMap((constraint) => (constraint.type === "carry" ? constraint.object : [])),
]);
