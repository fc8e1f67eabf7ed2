// What the questions about a recording have in common: the refusal, the fields, and the two ways on.
import { useSignal } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Answer, Question } from "../upload/recordings";
import { Button } from "./controls";

export interface QuestionProps {
  question: Question;
  /** With nothing, the file is left out. */
  onAnswer: (answer?: Answer) => void;
}

interface Props extends QuestionProps {
  noun: "columns" | "topics";
  /** What the fields say now. */
  answer: Answer;
  /** Why that cannot be sent. */
  fault?: string;
  children: ComponentChildren;
}

export function QuestionForm({ question, noun, answer, fault, onAnswer, children }: Props): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const wasPressed = useSignal(false);
  useLayoutEffect(() => element.current?.querySelector<HTMLElement>("select, input")?.focus(), []);
  return (
    <div ref={element} class="question stack">
      <p class={question.detail ? "card caution" : "card"} role="alert">
        <strong>{question.file.name}</strong>
        {question.detail && `: ${question.detail}`}
      </p>
      {children}
      <p class="muted">Your choice also holds for the other files that have the same {noun}.</p>
      <div class="row ways-on">
        {wasPressed.value && fault && (
          <p class="refusal in-place" role="alert">
            {fault}
          </p>
        )}
        <Button
          label={`Use these ${noun}`}
          look="primary"
          onClick={() => (fault ? (wasPressed.value = true) : onAnswer(answer))}
        />
        <Button label="Leave it out" onClick={() => onAnswer()} />
      </div>
    </div>
  );
}
