// A number is taken when it is whole: on Enter, or when its field is left. A refused one stays in the field with the
// reason, and the value stays what it was, until the text is mended or Escape drops it.
import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useContext, useId, useLayoutEffect, useRef } from "preact/hooks";
import { rounded } from "../geometry";
import type { Change } from "../state/changes";
import { draft } from "../state/editing";
import { notify } from "../state/tasks";
import { typedNumbers } from "../state/typing";
import { hasLeft, IsDrafting } from "./Drafting";
import { readNumber, shownNumber, symbolOf, UNITS, type Quantity, type Reading } from "./units";

export interface Numeric extends Quantity {
  label: string;
}

interface Setters {
  set: (value: number) => void;
  /** Called when it is emptied, if it may be. */
  clear?: () => void;
}

interface Props extends Numeric, Setters {
  id?: string;
  prefix?: string;
  value?: number;
  /** What it means that the field is empty. */
  empty?: string;
}

/** The draft goes on expecting what it found, so a change that someone else makes meanwhile is still noticed. */
function rewindDraft(): void {
  const change = draft.peek();
  if (change) draft.value = { ...change, after: change.before } as Change;
}

/** Tells the rest of the page of the text, while there is one, and the user of a refused one that goes with its form. */
function useTypedNumber(label: string, text?: string, refusal?: string): void {
  useLayoutEffect(() => {
    if (text === undefined) return;
    const typed = { label, text, refusal };
    typedNumbers.value = [...typedNumbers.peek(), typed];
    return () => void (typedNumbers.value = typedNumbers.peek().filter((other) => other !== typed));
  }, [label, text, refusal]);
  const parting = useRef<string>();
  parting.current = refusal && `${label} stays as it was: “${text ?? ""}” was not taken. ${refusal}`;
  useLayoutEffect(
    () => () => {
      if (parting.current) notify(parting.current);
    },
    [],
  );
}

export function NumberInput({ id, label, prefix, value, empty = "free", set, clear, ...quantity }: Props): JSX.Element {
  const { unit, min = -Infinity, max = Infinity } = quantity;
  const isDrafting = useContext(IsDrafting);
  const input = useRef<HTMLInputElement>(null);
  const refusalId = useId();
  const typed = useSignal<string>();
  // Those from before the first key, so that each text replaces the last and does not build on it.
  const previewing = useRef<Setters>();

  /** Has neither a value nor a refusal for a field that may be empty, and is. */
  const read = (text?: string): Partial<Reading> =>
    text === undefined || (clear && !text.trim()) ? {} : readNumber(text, quantity);

  function apply(text: string, setters: Setters): boolean {
    const { value, refusal } = read(text);
    if (value !== undefined) setters.set(value);
    else if (!refusal) setters.clear?.();
    return !refusal;
  }

  function type(text: string): void {
    typed.value = text;
    if (!isDrafting) return;
    const setters = previewing.current ?? { set, clear };
    if (apply(text, setters)) previewing.current = setters;
    else if (previewing.current) rewindDraft();
  }

  function take(): void {
    const text = typed.value;
    if (text !== undefined && apply(text, previewing.current ?? { set, clear })) typed.value = undefined;
    previewing.current = undefined;
  }

  function drop(): void {
    typed.value = previewing.current = undefined;
  }

  function stepBy(steps: number): void {
    const { factor, step, decimals } = UNITS[unit];
    const from = shownNumber(read(typed.value).value ?? value ?? 0, unit);
    drop();
    set(Math.min(Math.max(rounded(from + steps * step, decimals), min), max) / factor);
  }

  function press(event: KeyboardEvent): void {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Enter") take();
    else if (event.key === "Escape") drop();
    else if (direction) {
      event.preventDefault();
      stepBy(direction * (event.shiftKey ? 10 : 1));
    }
  }

  // A value that is set in another way, as by the gizmo or by Undo, replaces a refused text that was left behind.
  useLayoutEffect(() => {
    if (document.activeElement !== input.current) drop();
  }, [value]);

  const { refusal } = read(typed.value);
  useTypedNumber(label, typed.value, refusal);
  const shown = value === undefined ? undefined : shownNumber(value, unit);
  return (
    <>
      <span class="number">
        {prefix && <span aria-hidden>{prefix}</span>}
        <input
          ref={input}
          id={id}
          type="text"
          role="spinbutton"
          autocomplete="off"
          aria-label={label}
          aria-valuenow={shown}
          aria-invalid={!!refusal}
          aria-describedby={refusal && refusalId}
          placeholder={clear && empty}
          value={typed.value ?? shown ?? ""}
          onInput={(event) => type(event.currentTarget.value)}
          onKeyDown={press}
          onBlur={(event) => hasLeft(event) && take()}
        />
        {/* A unit that is typed stands in place of the field's own. */}
        {!prefix && !/([a-z°%²/]|s\^?2?)\s*$/i.test(typed.value ?? "") && <span aria-hidden>{symbolOf(unit)}</span>}
      </span>
      {refusal && (
        <small id={refusalId} class="refusal" role="alert">
          {refusal}
        </small>
      )}
    </>
  );
}
