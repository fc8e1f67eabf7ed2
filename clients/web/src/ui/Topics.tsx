// Which of a bag's topics are read.
import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { Topic } from "../api/types";
import { counted } from "./controls";
import { bind, CheckField, TextField, type Bound } from "./fields";
import { QuestionForm, type QuestionProps } from "./QuestionForm";

interface Props {
  /** Those that can be ticked. Others are typed, as is a frame after its topic: `/tf:hand`. */
  offered: (Omit<Topic, "messages"> & Partial<Topic>)[];
  bound: Bound<string>;
  placeholder?: string;
}

export function TopicsField({ offered, bound, placeholder }: Props): JSX.Element {
  const items: string[] = bound.value.match(/[^\s,]+/g) ?? [];
  return (
    <>
      {offered.length > 0 && (
        <ul class="topics" aria-label="Topics to tick">
          {offered.map(({ name, type, messages }) => {
            const others = items.filter((item) => item !== name && !item.startsWith(`${name}:`));
            const set = (on: boolean): void => bound.set((on ? [...others, name] : others).join(", "));
            return (
              <li key={`${name} ${type}`}>
                <CheckField label={name} bound={{ value: others.length < items.length, set }} />
                <small>{messages === undefined ? type : `${type}, ${counted(messages, "message")}`}</small>
              </li>
            );
          })}
        </ul>
      )}
      <TextField label="Topics" placeholder={placeholder} bound={bound} />
    </>
  );
}

export function TopicChoice({ question, onAnswer }: QuestionProps): JSX.Element {
  const { topics = [], detail } = question.problem;
  const typed = useSignal(question.tried.topics ?? "");
  // A bag may have hundreds, so those that the refusal speaks of come first.
  const isNamed = ({ name }: Topic): number => Number(detail.includes(name));
  return (
    <QuestionForm
      question={question}
      noun="topics"
      fault={typed.value.trim() || question.tried.topics ? undefined : "Tick a topic."}
      answer={{ topics: typed.value }}
      onAnswer={onAnswer}
    >
      <p class="muted">
        Only those that you tick are read. Beside the arm's, tick those of the gripper, the annotations and the objects.
      </p>
      <TopicsField offered={[...topics].sort((a, b) => isNamed(b) - isNamed(a))} bound={bind(typed)} />
    </QuestionForm>
  );
}
