// Which of a table's columns has each joint, or each coordinate of a pose.
import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { demos } from "../state/stored";
import type { Answer, Question } from "../upload/recordings";
import { bind, ChoiceField } from "./fields";
import { QuestionForm, type QuestionProps } from "./QuestionForm";
import { UnitFields } from "./RecordingFields";

/** From what a column can stand for, to its index. A key with no index was set to no column. */
type Choices = Map<string, number | undefined>;

const POSITION = ["x", "y", "z"];
/** Files disagree on whether w is first or last, so it does not follow the others. */
const [QUATERNION_VECTOR, QUATERNION_SCALAR] = [["qx", "qy", "qz"], ["qw"]];
const OTHERS = { time: "Time", gripper: "Gripper", constraints: "Annotations" };

/** In each run, what the user has not chosen follows the first choice, column by column. */
function withPresets(chosen: Choices, runs: string[][], columnCount: number): Choices {
  const all: Choices = new Map(Object.keys(OTHERS).map((key) => [key, chosen.get(key)]));
  for (const run of runs) {
    let next: number | undefined;
    for (const key of run) {
      const preset = next !== undefined && next < columnCount ? next : undefined;
      all.set(key, chosen.has(key) ? chosen.get(key) : preset);
      next ??= chosen.get(key);
      if (next !== undefined) next++;
    }
  }
  return all;
}

/** A column goes by its title where that is enough, so that the map also fits a file with another order. */
function toColumnMap(choices: Choices, columns: string[]): string {
  const nameOf = (index: number, title = columns[index] ?? ""): string | number =>
    title !== String(index) && columns.indexOf(title) === columns.lastIndexOf(title) ? title : index;
  const pairs = [...choices].flatMap(([key, index]) => (index === undefined ? [] : [[key, nameOf(index)] as const]));
  return JSON.stringify(Object.fromEntries(pairs));
}

/** The map that the file was last sent with, or else the newest demo's that has only titles of this file. */
function earlierChoices({ tried, problem: { columns = [] } }: Question): Choices {
  const parse = (map = "{}"): [string, string | number][] =>
    Object.entries(JSON.parse(map) as Record<string, string | number>);
  const fits = (pairs: [string, string | number][]): boolean =>
    pairs.length > 0 && pairs.every(([, column]) => columns.includes(column as string));
  const stored = demos.peek().map(({ options }) => parse(options?.columns));
  const pairs = tried.columns ? parse(tried.columns) : (stored.findLast(fits) ?? []);
  return new Map(pairs.map(([key, column]) => [key, typeof column === "number" ? column : columns.indexOf(column)]));
}

function faultIn(choices: Choices, needed: string[], titleOf: (index: number) => string): string | undefined {
  const missing = needed.filter((key) => choices.get(key) === undefined);
  if (missing.length > 0) return `Choose a column for ${missing.join(", ")}.`;
  const used = [...choices.values()].filter((index) => index !== undefined);
  const twice = used.find((index, place) => used.indexOf(index) !== place);
  return twice === undefined ? undefined : `“${titleOf(twice)}” is chosen twice.`;
}

/** Of a text file. They are all that tells the columns of a bare table apart. */
function FirstLines({ content }: { content: Blob }): JSX.Element | null {
  const lines = useSignal("");
  useEffect(() => {
    const show = (text: string): void => {
      lines.value = text.includes("\0") ? "" : text.split(/\r\n?|\n/, 4).join("\n");
    };
    content.slice(0, 4096).text().then(show, String);
  }, [content]);
  if (!lines.value) return null;
  return (
    <pre class="first-lines" role="group" aria-label="The file's first lines" tabIndex={0}>
      {lines.value}
    </pre>
  );
}

export function ColumnMap({ question, onAnswer }: QuestionProps): JSX.Element {
  const { joints, problem } = question;
  const { columns = [] } = problem;
  const unmatched = problem.unmatched?.length ? problem.unmatched : joints;
  const earlier = earlierChoices(question);
  const chosen = useSignal(earlier);
  const hadPoses = earlier.has("x") && !joints.includes("x");
  const content = useSignal<"joints" | "poses">(hadPoses ? "poses" : "joints");
  const units = useSignal(question.tried.units);

  const hasJoints = content.value === "joints";
  const matched = joints.filter((joint) => !unmatched.includes(joint));
  const runs = hasJoints
    ? [unmatched, ...matched.map((joint) => [joint])]
    : [POSITION, QUATERNION_VECTOR, QUATERNION_SCALAR];
  const choices = withPresets(chosen.value, runs, columns.length);
  const isTurned = [...QUATERNION_VECTOR, ...QUATERNION_SCALAR].some((key) => choices.get(key) !== undefined);
  const needed = hasJoints ? unmatched : isTurned ? runs.flat() : POSITION;
  // The daemon gives a column that has no title its number as one.
  const titleOf = (index: number, title = columns[index] ?? ""): string =>
    title === String(index) ? `column ${index}` : title;
  const titles = Object.fromEntries(columns.map((_, index) => [index, titleOf(index)]));
  const answer: Answer = {
    columns: toColumnMap(choices, columns),
    units: hasJoints ? units.value : undefined,
  };

  const field = (key: string, label: string, none: string): JSX.Element => (
    <ChoiceField
      key={key}
      label={label}
      options={["", ...Object.keys(titles)]}
      titles={{ ...titles, "": none }}
      bound={{
        value: String(choices.get(key) ?? ""),
        set: (index) => (chosen.value = new Map(chosen.value).set(key, index ? Number(index) : undefined)),
      }}
    />
  );
  return (
    <QuestionForm
      question={question}
      noun="columns"
      fault={faultIn(choices, needed, titleOf)}
      answer={answer}
      onAnswer={onAnswer}
    >
      <FirstLines content={question.file.content} />
      <ChoiceField label="The table has" options={["joints", "poses"]} bound={bind(content)} />
      <p class="muted">Choose the first column, and the rest follow in order. Check them before you go on.</p>
      {(hasJoints ? joints : runs.flat()).map((key) =>
        field(key, key, needed.includes(key) ? "choose…" : hasJoints ? "automatic" : "none"),
      )}
      {Object.entries(OTHERS).map(([key, label]) => field(key, label, "automatic"))}
      {hasJoints && <UnitFields whose="Its" bound={bind(units)} />}
    </QuestionForm>
  );
}
