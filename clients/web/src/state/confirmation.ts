// A question before something that cannot be taken back. The browser's own confirm() would freeze the page, and Stop.
import { signal } from "@preact/signals";

export interface Question {
  title: string;
  paragraphs: string[];
  /** The label of the button that agrees. */
  action: string;
}

export const openQuestion = signal<Question & { answer: (isAgreed: boolean) => void }>();

export function confirmed(question: Question): Promise<boolean> {
  openQuestion.peek()?.answer(false);
  return new Promise((resolve) => {
    function answer(isAgreed: boolean): void {
      // A dialog says that it has closed some time after the answer, when the next may be open.
      if (openQuestion.peek()?.answer === answer) openQuestion.value = undefined;
      resolve(isAgreed);
    }
    openQuestion.value = { ...question, answer };
  });
}

export function deletionConfirmed(what: string): Promise<boolean> {
  return confirmed({ title: `Delete ${what}?`, paragraphs: ["This cannot be undone."], action: "Delete" });
}
