// Undo and redo of this page's own steps. The daemon undoes what a step really did, so it never touches another's work.
import { batch, computed, signal, type Signal } from "@preact/signals";
import { inverses } from "./changes";
import { savedSteps, send, transactions } from "./outbox";
import { describeAction, type Action, type Entry } from "./transactions";

const done = signal<string[]>([]);
const undone = signal<string[]>([]);

export function undoOf({ id, changes }: Entry): Action {
  return { undo: id, changes: inverses(changes) };
}

interface Step {
  id: string;
  description: string;
  inverse: Action;
}

/** A step that was discarded is neither saved nor waiting, and is passed over. */
function lastOf(steps: string[]): Step | undefined {
  for (const id of [...steps].reverse()) {
    const entry = savedSteps.value.get(id);
    if (entry) return { id, description: describeAction(entry), inverse: undoOf(entry) };
    const waiting = transactions.value.find(({ step }) => step === id);
    if (waiting)
      return {
        id,
        description: describeAction(waiting),
        inverse: { undoesStep: id, changes: inverses(waiting.changes) },
      };
  }
  return undefined;
}

export const stepToUndo = computed(() => lastOf(done.value));
export const stepToRedo = computed(() => lastOf(undone.value));

function sendOnto(steps: Signal<string[]>, action: Action): void {
  const step = send(action);
  if (step) steps.value = [...steps.value, step];
}

export function takeStep(action: Action): void {
  batch(() => {
    undone.value = [];
    sendOnto(done, action);
  });
}

function revert(from: Signal<string[]>, to: Signal<string[]>): void {
  const step = lastOf(from.value);
  if (!step) return;
  batch(() => {
    from.value = from.value.filter((id) => id !== step.id);
    sendOnto(to, step.inverse);
  });
}

export function undoStep(): void {
  revert(done, undone);
}

export function redoStep(): void {
  revert(undone, done);
}
