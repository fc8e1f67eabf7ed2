// An upload waits while the user says which columns or topics of a recording to read.
import { signal } from "@preact/signals";
import type { JSX } from "preact";
import type { Answer, Ask } from "../upload/recordings";
import { ColumnMap } from "./ColumnMap";
import type { QuestionProps } from "./QuestionForm";
import { TopicChoice } from "./Topics";

type OpenQuestion = QuestionProps & { key: number };

/** Those that wait for an answer, which are shown one at a time. */
export class Questions {
  private readonly waiting = signal<OpenQuestion[]>([]);
  private count = 0;
  /** A question that comes again, as when a skill is made anew, starts from its last answer. */
  private readonly given = new Map<string, Answer>();

  get first(): OpenQuestion | undefined {
    return this.waiting.value[0];
  }

  readonly ask: Ask = (question) =>
    new Promise((resolve) => {
      const open: OpenQuestion = {
        key: this.count++,
        question: { ...question, tried: { ...question.tried, ...this.given.get(question.key) } },
        onAnswer: (answer) => {
          if (answer) this.given.set(question.key, answer);
          this.waiting.value = this.waiting.peek().filter((other) => other !== open);
          resolve(answer);
        },
      };
      this.waiting.value = [...this.waiting.peek(), open];
    });
}

export function titleOfQuestion({ question }: QuestionProps): string {
  return question.problem.columns ? "Which columns?" : "Which topics?";
}

export function QuestionView(props: QuestionProps): JSX.Element {
  return props.question.problem.columns ? <ColumnMap {...props} /> : <TopicChoice {...props} />;
}
