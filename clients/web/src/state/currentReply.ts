// A reply of the daemon that counts only while the question is still the same.
import { computed, effect, signal, type ReadonlySignal } from "@preact/signals";
import { Refusal } from "../api/client";
import { isConnected } from "../api/events";
import { coalesced, inBackground } from "./tasks";

export interface CurrentReply<T> {
  /** Undefined while there is no question, or no reply to this very question. */
  outcome: ReadonlySignal<{ value?: T; refusal?: string } | undefined>;
  askAgain: () => void;
}

/** Asks whenever `question` is another object, one request at a time, and again after a lost connection. */
export function currentReply<Q extends object, T>(
  question: ReadonlySignal<Q | undefined>,
  ask: (question: Q) => Promise<T>,
): CurrentReply<T> {
  const last = signal<{ asked: Q; value?: T; refusal?: string }>();
  const outcome = computed(() => (last.value?.asked === question.value ? last.value : undefined));
  const refresh = coalesced(async () => {
    const asked = question.peek();
    if (!asked || outcome.peek()) return;
    try {
      last.value = { asked, value: await ask(asked) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      last.value = { asked, refusal: error.message };
    }
  });
  effect(() => {
    if (question.value && !outcome.value && isConnected.value) inBackground(refresh());
  });
  return { outcome, askAgain: () => (last.value = undefined) };
}
