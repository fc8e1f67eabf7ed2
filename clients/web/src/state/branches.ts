// A model has a branch for each way that was demonstrated. All branches number their keyframes alike.
import type { Keyframes } from "../api/types";

/** The model as each branch has it, the first one first. A model of format 1 has one, without a name. */
export function branchesOf(model: Keyframes): Keyframes[] {
  return [model, ...(model.branches ?? []).map(({ name, ...own }) => ({ ...model, ...own, branch: name }))];
}

/** The first branch stands in for one that the model does not have. */
export function onBranch(model: Keyframes | undefined, name?: string): Keyframes | undefined {
  return model && (branchesOf(model).find(({ branch }) => branch === name) ?? model);
}
