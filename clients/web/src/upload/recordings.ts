// Uploads recordings. Where the daemon cannot tell a table's columns or a bag's topics, the user is asked, and the
// answer serves for the other files that have the same ones.
import { api, everyPage, Refusal, reply } from "../api/client";
import type { Demo, Problem } from "../api/types";
import type { Fault } from "./faults";
import type { Upload } from "./files";
import { asBytes, readManifest, recordingsOf, type RecordingFile } from "./manifest";
import { findOversize } from "./oversize";

/** What the user declares about recordings that do not say it themselves. */
export interface RecordingOptions {
  units?: "degrees" | "normalized";
  poses?: "hand" | "object";
  orientation?: "free" | "home";
  /** The stored scene that they were shown in. */
  scene?: string;
  /** In seconds from a file's first frame or message. */
  start?: number;
  end?: number;
  split?: "rests";
  /** Of the bags among them, between commas. */
  topics?: string;
  /** The column map, as JSON. */
  columns?: string;
  /** The user gives a map for each table, even where the daemon would guess one. */
  choosesColumns?: boolean;
}

export type Answer = Pick<RecordingOptions, "columns" | "topics" | "units">;

export interface Question {
  file: RecordingFile;
  /** The refusal that lists the file's `columns` or `topics`. */
  problem: Problem;
  /** It is equal for files with the same columns or topics. */
  key: string;
  /** The robot's planned ones. */
  joints: string[];
  /** What the file was last sent with. */
  tried: Answer;
  /** Why it was refused then, unless the user asked to choose. */
  detail?: string;
}

/** Resolves with nothing if the user leaves the file out. */
export type Ask = (question: Question) => Promise<Answer | undefined>;

export interface Destination {
  skill: string;
  options: RecordingOptions;
  ask?: Ask;
  cancellation?: AbortSignal;
}

export interface Uploaded {
  demos: Demo[];
  /** One for each file that was not added. */
  faults: Fault[];
}

const CODES_OF_TOPICS = ["ambiguous_topics", "unknown_topic", "missing_joint"];

/** No table has this column. Its refusal is the one reply that lists a table's columns. */
const IMPOSSIBLE_MAP = JSON.stringify({ time: -1 });

function canBeAnswered({ code, columns = [], unmatched = [], topics = [] }: Problem): boolean {
  // A position alone takes three columns, however many joints the robot has.
  if (unmatched.length > 0) return columns.length >= Math.min(unmatched.length, 3);
  return topics.length > 0 && CODES_OF_TOPICS.includes(code);
}

async function jointsOf(skill: string): Promise<string[]> {
  const { robot } = await reply(api.GET("/v1/skills/{name}", { params: { path: { name: skill } } }));
  // The list has no meshes.
  const robots = await everyPage((query) => api.GET("/v1/robots", { params: { query } }));
  return robots.find(({ name }) => name === robot)?.kinematics.joints.map(({ name }) => name) ?? [];
}

async function send(to: Destination, file: RecordingFile, answer?: Answer): Promise<Demo[] | Refusal> {
  const { topics, scene, ...options } = { ...to.options, ...answer };
  const query = {
    ...options,
    choosesColumns: undefined,
    name: file.name,
    scene: file.scene ?? scene,
    topics: (file.is_bag && topics?.match(/[^\s,]+/g)?.join()) || undefined,
  };
  const params = { path: { skill: to.skill }, query };
  try {
    const demo = await reply(
      api.POST("/v1/skills/{skill}/demos", { params, signal: to.cancellation, ...asBytes(file) }),
    );
    return demo.demos ?? [demo];
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** By the columns or topics of a file: the answer that the daemon took, or nothing if the user gave none at all. */
type Answers = Map<string, Answer | undefined>;

async function askAndSend(
  to: Destination,
  asked: Refusal,
  about: Pick<Question, "file" | "detail">,
  answers: Answers,
): Promise<Demo[] | Refusal> {
  const { problem } = asked;
  const key = JSON.stringify([problem.columns, problem.topics?.map(({ name }) => name).sort()]);
  const unanswered = about.detail ? asked : new Refusal({ ...problem, detail: "its columns were not chosen" });
  if (answers.has(key)) return answers.get(key) ? send(to, about.file, answers.get(key)) : unanswered;

  let question: Question = { ...about, key, problem, joints: await jointsOf(to.skill), tried: to.options };
  let refusal: Refusal | undefined;
  for (;;) {
    to.cancellation?.throwIfAborted();
    const answer = await to.ask?.(question);
    // After an answer that was refused the fault may be this file's own, so the next file is asked about again.
    if (!answer && refusal) return refusal;
    const outcome = answer ? await send(to, about.file, answer) : unanswered;
    if (!answer || !(outcome instanceof Refusal)) {
      answers.set(key, answer);
      return outcome;
    }
    refusal = outcome;
    question = { ...question, tried: answer, detail: refusal.message };
  }
}

async function upload(to: Destination, file: RecordingFile, answers: Answers): Promise<Demo[] | Refusal> {
  if (to.options.choosesColumns && !file.is_bag) {
    const listing = await send(to, file, { columns: IMPOSSIBLE_MAP });
    if (!(listing instanceof Refusal)) return listing;
    if (listing.problem.columns) return askAndSend(to, listing, { file }, answers);
  }
  const outcome = await send(to, file);
  if (!(outcome instanceof Refusal) || !canBeAnswered(outcome.problem)) return outcome;
  return askAndSend(to, outcome, { file, detail: outcome.message }, answers);
}

/** Tries them all. */
export async function uploadRecordings(to: Destination, files: RecordingFile[]): Promise<Uploaded> {
  const uploaded: Uploaded = { demos: [], faults: [] };
  const answers: Answers = new Map();
  for (const file of files) {
    const outcome = await upload(to, file, answers);
    const title = file.path.endsWith(file.name) ? file.path : file.name;
    if (outcome instanceof Refusal) uploaded.faults.push({ text: `${title}: ${outcome.message}` });
    else uploaded.demos.push(...outcome);
  }
  return uploaded;
}

/** Adds those of the files that are recordings. `onOversize` hears first of those that are too large to send. */
export async function addRecordings(
  to: Destination,
  uploads: Upload[],
  onOversize: (faults: Fault[]) => void,
): Promise<Uploaded> {
  const manifest = await readManifest(uploads);
  const others = manifest.files
    .filter(({ kind, left_out }) => left_out ?? (kind !== "recording" && kind !== "bag_part"))
    .map(({ path, kind, left_out }) => {
      const what = kind === "export" ? "an exported skill" : "no recording";
      return { text: `${path} was left out: ${left_out ?? `it is ${what}; drop it on the page to make a new skill`}` };
    });
  // A task among the files is not stored, and nor are the scenes that it names.
  const recordings = recordingsOf(manifest).map((file) => ({ ...file, scene: undefined }));
  const oversize = await findOversize(recordings);
  onOversize([...oversize.values()]);
  const { demos, faults } = await uploadRecordings(
    to,
    recordings.filter((file) => !oversize.has(file)),
  );
  return { demos, faults: [...faults, ...others] };
}
