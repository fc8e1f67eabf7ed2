// Numbers that are typed in a field and not taken yet, because they are unfinished or refused.
import { computed, signal } from "@preact/signals";

export interface TypedNumber {
  label: string;
  text: string;
  /** Why it cannot be taken. */
  refusal?: string;
}

export const typedNumbers = signal<TypedNumber[]>([]);
export const hasTypedNumber = computed(() => typedNumbers.value.length > 0);

/** For work that would otherwise go ahead with another number than the one on the screen. */
export function throwIfNumberRefused(): void {
  const reasons = typedNumbers
    .peek()
    .flatMap(({ label, text, refusal }) => (refusal ? `${label} is “${text}”. ${refusal}` : []));
  if (reasons.length > 0) throw new Error(reasons.join(" "));
}
