// What the daemon proposes from one demonstration. Nothing of it is stored until it is accepted.
import { batch, computed, signal } from "@preact/signals";
import { api, messageOf, reply } from "../api/client";
import type { Constraint, Inference, InferenceRequest } from "../api/types";
import { seriesColour } from "../palette";
import { idOf, type Span } from "./changes";
import { constraintChange, constraints, findConstraint, perform, settle } from "./editing";
import { showDock } from "./focus";
import { flush } from "./outbox";
import { path } from "./stored";

/** Absent while no suggestions are on show. */
export const request = signal<InferenceRequest>();
export const inference = signal<Inference>();
export const inferenceFault = signal<string>();
const dismissed = signal<string[]>([]);

/** Those still to be decided. One that is accepted comes back if that is undone. */
export const proposals = computed((): Constraint[] =>
  [...(inference.value?.pose_constraints ?? []), ...(inference.value?.guides ?? [])].filter(
    (proposal) => !dismissed.value.includes(idOf(proposal)) && !findConstraint(idOf(proposal)),
  ),
);

export function closeSuggestions(): void {
  batch(() => {
    request.value = inference.value = inferenceFault.value = undefined;
    dismissed.value = [];
  });
}

export async function suggest(body: InferenceRequest): Promise<void> {
  batch(() => {
    closeSuggestions();
    request.value = body;
  });
  try {
    settle();
    await flush();
    const found = await reply(api.POST("/v1/skills/{skill}/inferences", { params: { path }, body }));
    if (request.peek() === body) inference.value = found;
  } catch (error) {
    if (request.peek() === body) inferenceFault.value = messageOf(error);
  }
}

export function spansOf(id: string): Span[] {
  return (inference.value?.edits ?? []).flatMap(
    ({ action, constraint, model, first_keyframe, last_keyframe, from, to }) =>
      constraint === id && from && to
        ? { action, constraint: id, model: Number(model), first_keyframe, last_keyframe, from, to }
        : [],
  );
}

/** As one step to undo. */
export function accept(proposal: Constraint): void {
  const name = idOf(proposal);
  perform(constraintChange(name, proposal), ...spansOf(name).map((after) => ({ kind: "edit" as const, name, after })));
  showDock("Timeline");
}

export function dismiss(proposal: Constraint): void {
  dismissed.value = [...dismissed.value, idOf(proposal)];
}

export function proposalColour(id: string): string {
  const ids = [...new Set(inference.value?.edits.map(({ constraint }) => constraint))];
  return seriesColour(constraints.value.filter((other) => !ids.includes(idOf(other))).length + ids.indexOf(id));
}
