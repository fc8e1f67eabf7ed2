// All that would be lost with the page. The top bar, signing out and leaving go by this one list.
import { computed, signal } from "@preact/signals";
import { draft } from "./editing";
import { transactions } from "./outbox";
import { hasRecording } from "./teleop";
import { hasTypedNumber } from "./typing";

const uploads = signal(0);

/** For a change that is not in the outbox yet, such as a mesh being read, or never is, such as a file of a demo. */
export async function asUpload<T>(work: Promise<T>): Promise<T> {
  uploads.value++;
  try {
    return await work;
  } finally {
    uploads.value--;
  }
}

export const isSaving = computed(() => transactions.value.length > 0 || uploads.value > 0);
export const hasUnsavedChanges = computed(() => isSaving.value || draft.value !== undefined);

/** In words. */
export const unsavedWork = computed(() =>
  [
    hasUnsavedChanges.value && "your changes",
    hasTypedNumber.value && "a typed number",
    hasRecording.value && "a recording",
  ].filter((text) => text !== false),
);

addEventListener("beforeunload", (event) => unsavedWork.peek().length > 0 && event.preventDefault());
