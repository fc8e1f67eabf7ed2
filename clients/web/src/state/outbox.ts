// Transactions wait here, in order, until the daemon has them. They outlast a lost connection and a reload, but not
// the skill or the sign-in that they were made in.
import { batch, computed, effect, signal } from "@preact/signals";
import { isRefusal, NOT_SIGNED_IN, Unreachable } from "../api/client";
import { onEvent } from "../api/events";
import { isTurnedDown, signInId } from "../api/token";
import { skillName } from "./address";
import { buildsOn, doesNothing, haveOneTarget, inverses, joined, type Change } from "./changes";
import { refresh, skill } from "./stored";
import { coalesced, inBackground, notify } from "./tasks";
import { commit, describeAction, randomId, type Action, type Entry, type Transaction } from "./transactions";

const KEY = `keyframed outbox ${skillName}`;

export class OtherSignIn extends Error {}

/** An earlier release kept single changes. Nobody knows who made them, so the user is asked. */
function asTransaction(kept: Transaction | Change): Transaction {
  return "changes" in kept ? kept : { changes: [kept], step: randomId(), key: randomId() };
}

export const transactions = signal(
  (JSON.parse(sessionStorage.getItem(KEY) ?? "[]") as (Transaction | Change)[]).map(asTransaction),
);

/** The changes that are on their way to the skill on show. */
export const outbox = computed(() =>
  transactions.value.filter(({ uid }) => !uid || uid === skill.value?.uid).flatMap(({ changes }) => changes),
);

/** What the daemon made of each step that this page has saved. */
export const savedSteps = signal<ReadonlyMap<string, Entry>>(new Map());

/** Why the first transaction cannot be saved. The rest wait until the user decides. */
export const obstruction = signal<Error>();

/** Those that wait may name what `saved` has made: its entry, and its new edits. */
function acknowledge(saved: Transaction, entry: Entry): void {
  const newEdits = (changes: Change[]): (string | undefined)[] =>
    changes.flatMap((change) => (change.kind === "edit" && change.after ? [change.id] : []));
  const ids = newEdits(entry.changes);
  const provisionalIds = saved.undo ? [] : newEdits(saved.changes);
  const withId = (change: Change): Change =>
    change.kind === "edit" ? { ...change, id: ids[provisionalIds.indexOf(change.id)] ?? change.id } : change;
  const resolved = (waiting: Transaction): Transaction =>
    waiting.undoesStep === saved.step
      ? { ...waiting, undoesStep: undefined, undo: entry.id, changes: inverses(entry.changes) }
      : { ...waiting, changes: waiting.changes.map(withId) };
  batch(() => {
    savedSteps.value = new Map(savedSteps.peek()).set(saved.step, entry);
    transactions.value = transactions
      .peek()
      .filter(({ step }) => step !== saved.step)
      .map(resolved);
  });
}

function dropThoseOfDeletedSkill(uid?: string): void {
  const dropped = transactions.peek().filter((other) => other.uid === uid);
  transactions.value = transactions.peek().filter((other) => other.uid !== uid);
  notify(`Not saved, since “${skillName}” was deleted and made anew: ${dropped.map(describeAction).join("; ")}.`);
}

/** The transaction, then the undo that waits for it, then that one's redo, and so on. */
function withUndos(first: Transaction): Transaction[] {
  const undoing = transactions.peek().find(({ undoesStep }) => undoesStep === first.step);
  return [first, ...(undoing ? withUndos(undoing) : [])];
}

/** There is nothing to ask about what cannot be saved if the user has undone it. Returns whether it was dropped. */
function dropIfUndone(stuck: Transaction): boolean {
  const chain = withUndos(stuck);
  const isUndone = chain.length % 2 === 0;
  if (isUndone) carryOnWith(transactions.peek().filter((other) => !chain.includes(other)));
  return isUndone;
}

async function save(first: Transaction): Promise<void> {
  const outcome =
    first.signIn === signInId.peek()
      ? await commit(first).catch((error: unknown) => error as Error)
      : new OtherSignIn();
  if (outcome instanceof Unreachable) throw outcome;
  // Read back first, or the old value would show for a moment.
  const isPlain = !(outcome instanceof Error) && outcome.changes.length > 0;
  await refresh(isPlain ? outcome.changes.map(({ kind }) => (kind === "obstacle" ? "scene" : kind)) : undefined);
  if (!(outcome instanceof Error)) acknowledge(first, outcome);
  else if (isRefusal(outcome, "precondition_failed")) dropThoseOfDeletedSkill(first.uid);
  else if (!dropIfUndone(first)) obstruction.value = outcome;
}

export const flush = coalesced(async () => {
  for (let first; (first = transactions.peek()[0]) && !obstruction.peek();) {
    if (isTurnedDown.peek()) throw new Unreachable(NOT_SIGNED_IN);
    await save(first);
  }
});

function carryOnWith(waiting: Transaction[]): void {
  batch(() => {
    transactions.value = waiting;
    obstruction.value = undefined;
  });
  inBackground(flush());
}

function soleChangeOf({ changes, undo, undoesStep }: Action): Change | undefined {
  return changes.length === 1 && !undo && !undoesStep && changes[0]?.kind !== "edit" ? changes[0] : undefined;
}

/** A change of what was refused is joined with it, so that the refused value is neither saved nor undone to. */
function mend(action: Action): boolean {
  const [stuck, ...rest] = transactions.peek();
  const change = soleChangeOf(action);
  if (!obstruction.peek() || !stuck || !change || stuck.undo || stuck.signIn !== signInId.peek()) return false;
  const isOfTarget = (other: Change): boolean => haveOneTarget(other, change);
  const between = rest.filter(({ changes }) => changes.some(isOfTarget));
  if (!stuck.changes.some(isOfTarget) || !between.every(soleChangeOf)) return false;
  const later = [...between.flatMap(({ changes }) => changes), change];
  const changes = stuck.changes
    .map((other) => (isOfTarget(other) ? later.reduce(joined, other) : other))
    .filter((other) => !doesNothing(other));
  const mended = changes.length > 0 ? [{ ...stuck, changes, key: randomId(), overwrite: false }] : [];
  carryOnWith([...mended, ...rest.filter((other) => !between.includes(other))]);
  return true;
}

/** Returns its step, unless it has become part of an earlier one. */
export function send(action: Action): string | undefined {
  if (mend(action)) return undefined;
  const step = randomId();
  transactions.value = [
    ...transactions.peek(),
    { ...action, step, key: step, signIn: signInId.peek(), uid: skill.peek()?.uid },
  ];
  const [first] = transactions.peek();
  if (obstruction.peek() && first) dropIfUndone(first);
  inBackground(flush());
  return step;
}

/** Those of the obstructed one's sign-in, which the user decides on together. */
export function ofOtherSignIn(): Transaction[] {
  return transactions.value.filter(({ signIn }) => signIn !== signInId.value);
}

/** Sends the obstructed transaction again: after a conflict, over the other person's; or else as this sign-in's. */
export function insist(): void {
  const [stuck, ...rest] = transactions.peek();
  const cause = obstruction.peek();
  if (cause instanceof OtherSignIn)
    carryOnWith(transactions.peek().map((kept) => ({ ...kept, signIn: signInId.peek() })));
  else if (stuck) carryOnWith([{ ...stuck, overwrite: isRefusal(cause, "conflict") }, ...rest]);
}

/** The obstructed transaction, and those that build on it. */
export function obstructed(): Transaction[] {
  const found = obstruction.value instanceof OtherSignIn ? ofOtherSignIn() : transactions.value.slice(0, 1);
  const needs = (later: Transaction, { step, changes }: Transaction): boolean =>
    later.undoesStep === step || later.changes.some((a) => changes.some((b) => buildsOn(a, b)));
  for (const later of transactions.value)
    if (!found.includes(later) && found.some((earlier) => needs(later, earlier))) found.push(later);
  return found;
}

export function discard(): void {
  const dropped = obstructed();
  carryOnWith(transactions.peek().filter((other) => !dropped.includes(other)));
}

effect(() => {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(transactions.value));
  } catch {
    // A scan is larger than the browser's store. Then only the warning on leaving guards the changes.
    sessionStorage.removeItem(KEY);
  }
});
// What stood in the way of one sign-in says nothing of the next.
signInId.subscribe(() => (obstruction.value = undefined));
onEvent(({ type }) => type === "reset" && inBackground(flush()));
