// Work in the background, and what the user is told of it.
import { computed, signal, type ReadonlySignal, type Signal } from "@preact/signals";
import equal from "fast-deep-equal";
import { messageOf, Unreachable } from "../api/client";
import { suspectConnection } from "../api/events";

export const notices = signal<string[]>([]);

export function notify(text: string): void {
  notices.value = [...notices.peek().filter((other) => other !== text), text];
}

/** For what the user asked for. `failing` begins the message if it fails. The result never rejects. */
export async function attempt(failing: string, work: Promise<unknown>): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (error instanceof Unreachable) suspectConnection();
    notify(`${failing}: ${messageOf(error)}`);
  }
}

/** For reading that is done again anyway when the connection returns. */
export function inBackground(work: Promise<unknown>): void {
  work.catch((error: unknown) => (error instanceof Unreachable ? suspectConnection() : notify(messageOf(error))));
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Runs never overlap, and calls made during one share the next. A call resolves after a run that began after it. */
export function coalesced(run: () => Promise<void>): () => Promise<void> {
  let current: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    next ??= current.then(() => {
      next = undefined;
      const running = run();
      current = running.catch(() => undefined);
      return running;
    });
    return next;
  };
}

/** Wakes nothing if the value is as it was. */
export function update<T>(target: Signal<T>, value: T): void {
  if (!equal(target.peek(), value)) target.value = value;
}

/** A computed signal that wakes nothing if its value is as it was. */
export function steady<T>(compute: () => T): ReadonlySignal<T> {
  let last: T;
  return computed(() => {
    const now = compute();
    return equal(now, last) ? last : (last = now);
  });
}
