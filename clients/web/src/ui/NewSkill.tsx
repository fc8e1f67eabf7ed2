// Gathers the files of a new skill, from drops on the page or from pickers.
import { batch, computed, signal, useSignal, useSignalEffect } from "@preact/signals";
import { FilePlus, FolderPlus } from "lucide-preact";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { messageOf } from "../api/client";
import { throwIfReadOnly } from "../state/access";
import { openSkill } from "../state/address";
import { robotNames } from "../state/catalogue";
import { isMissing, skill } from "../state/stored";
import { attempt, notify } from "../state/tasks";
import { throwIfNumberRefused } from "../state/typing";
import { createSkill, faultsBeforeSending, type CreatedSkill, type RobotChoices } from "../upload/createSkill";
import { Faults } from "../upload/faults";
import { dropped, repeatedIn, type Upload } from "../upload/files";
import { readManifest, usedFiles, type FileChoices, type Manifest } from "../upload/manifest";
import type { RecordingOptions } from "../upload/recordings";
import { abandon } from "../upload/rollback";
import { namesInSrdf } from "../upload/srdf";
import { Button, counted, Dialog, FilePicker } from "./controls";
import { addDemos } from "./DemosPanel";
import { FaultList } from "./FaultList";
import { bind, NameField, TextField } from "./fields";
import { FileList } from "./FileList";
import { MadeSkill, needsReview } from "./MadeSkill";
import { Questions, QuestionView, titleOfQuestion } from "./Questions";
import { RecordingFields } from "./RecordingFields";
import { RobotFields, XacroCommands } from "./RobotFields";
import { Candidates } from "./RobotFindings";

/** Undefined while the dialog is closed. */
const files = signal<Upload[]>();
const fileChoices = signal<FileChoices>({});
const reading = computed(() => readManifest(files.value ?? [], fileChoices.value));

/** Set from the press on Create until it has ended. */
const creation = signal<{ cancellation: AbortController; step: string }>();
const questions = new Questions();
/** A skill that is made, until the user keeps it or discards it. */
const inReview = signal<CreatedSkill>();

/** A choice ends with its file, and when another such file comes, as the one that xacro has written. */
function setFiles(all: Upload[], added: Upload[] = []): void {
  const stands = ([kind, chosen]: [string, string]): boolean =>
    all.some(({ path }) => path === chosen) && !added.some(({ path }) => path.toLowerCase().endsWith(`.${kind}`));
  batch(() => {
    files.value = all;
    fileChoices.value = Object.fromEntries(Object.entries(fileChoices.peek()).filter(stands));
  });
}

async function addFiles(more: Upload[]): Promise<void> {
  if (creation.value ?? inReview.value) throw new Error("a skill is being made; add them to it afterwards");
  const earlier = files.value ?? [];
  setFiles([...earlier, ...more], more);
  const repeated = await repeatedIn(more, earlier);
  if (repeated.length > 0) files.value = files.peek()?.filter((file) => !repeated.includes(file));
}

export function offerFiles(more: Upload[]): void {
  void attempt("The files were not added", addFiles(more));
}

/** Recordings alone go to the open skill. */
async function takeDrop(transfer: DataTransfer): Promise<void> {
  throwIfReadOnly();
  const found = await dropped(transfer);
  if (found.length === 0) throw new Error("the folder is empty");
  const mayBeDemos = skill.value && !isMissing.value && !files.value;
  const listed = mayBeDemos ? (await readManifest(found)).files : undefined;
  if (listed?.every(({ kind }) => ["recording", "bag_part", "other"].includes(kind))) addDemos(found);
  else await addFiles(found);
}

addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  void attempt("The files were not added", takeDrop(event.dataTransfer));
});

function suggestedName(manifest?: Manifest): string {
  if (!manifest) return "skill";
  const [first] = (["task", "recording", "urdf"] as const).flatMap((kind) => usedFiles(manifest, kind));
  const [folder, inside] = first?.path.split("/") ?? [];
  return usedFiles(manifest, "export")[0]?.name ?? (inside && folder ? folder : "skill");
}

function summaryOf(manifest: Manifest): string {
  const leftOut = manifest.files.filter((file) => file.left_out).length;
  const recordings = counted(usedFiles(manifest, "recording").length, "recording");
  return leftOut ? `${recordings}; ${counted(leftOut, "file")} left out` : recordings;
}

function Sources({ given, manifest }: { given: Upload[]; manifest?: Manifest }): JSX.Element {
  return (
    <>
      <div class="droppable stack">
        <p class="muted">
          Drop a description package, a MoveIt configuration or a URDF with its meshes, and recordings: bags, tables,
          NumPy arrays or JSON. A robot.json, a task.json or an exported skill is understood too.
        </p>
        <div class="row">
          <FilePicker icon={FilePlus} label="Choose files" onPick={offerFiles} />
          <FilePicker icon={FolderPlus} label="Choose a folder" folder onPick={offerFiles} />
        </div>
      </div>
      <FileList
        files={manifest?.files ?? given}
        onRemove={(indices) => setFiles(given.filter((_, index) => !indices.includes(index)))}
        onUseAsRecording={(index) =>
          (files.value = given.map((file, other) => (other === index ? { ...file, isRecording: true } : file)))
        }
      />
      {manifest?.warnings.map((warning, index) => (
        <p key={index} class="note">
          {warning}
        </p>
      ))}
    </>
  );
}

/** Those of the user's choices that the files still offer. Allowed pairs were for the files as they were. */
function stillPossible({ tip, group, home }: RobotChoices, manifest: Manifest): RobotChoices {
  const { groups, states } = namesInSrdf(manifest);
  return {
    tip: manifest.robot?.links.find((name) => name === tip),
    group: groups.find((name) => name === group),
    home: states.find((name) => name === home),
  };
}

function Form({ given }: { given: Upload[] }): JSX.Element {
  const [name, storedRobot] = [useSignal(""), useSignal<string>()];
  const [robot, recordings] = [useSignal<RobotChoices>({}), useSignal<RecordingOptions>({})];
  const [manifest, failure] = [useSignal<Manifest>(), useSignal<Faults>()];
  // It outlasts a change of the files, so that a list does not vanish while its choice is being read.
  const lastManifest = useSignal<Manifest>();
  const show = (error: unknown): void => {
    failure.value = error instanceof Faults ? error : new Faults([{ text: messageOf(error) }]);
  };
  useSignalEffect(() => {
    const current = reading.value;
    manifest.value = failure.value = undefined;
    async function take(found: Manifest): Promise<void> {
      const faults = await faultsBeforeSending(found);
      if (current !== reading.peek()) return;
      manifest.value = lastManifest.value = found;
      failure.value ??= new Faults(faults);
      robot.value = stillPossible(robot.peek(), found);
    }
    current.then(take).catch((error: unknown) => current === reading.peek() && show(error));
  });

  // They are under the fields, which may fill the dialog.
  const findings = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (findings.current?.firstChild) findings.current.scrollIntoView({ block: "nearest" });
  }, [failure.value]);

  async function create(): Promise<void> {
    const cancellation = new AbortController();
    const onProgress = (step: string): void => {
      if (!cancellation.signal.aborted) creation.value = { cancellation, step };
    };
    onProgress("Reading the files");
    failure.value = undefined;
    try {
      throwIfNumberRefused();
      const found = (manifest.value ??= await readManifest(files.peek() ?? [], fileChoices.peek()));
      const made = await createSkill({
        ...robot.value,
        name: name.value.trim() || suggestedName(found),
        manifest: found,
        robot: storedRobot.value,
        recordings: recordings.value,
        ask: questions.ask,
        cancellation: cancellation.signal,
        onProgress,
      });
      if (needsReview(made)) inReview.value = made;
      else openSkill(made.name);
    } catch (error) {
      if (!cancellation.signal.aborted) show(error);
    }
    if (creation.peek()?.cancellation === cancellation) creation.value = undefined;
  }

  function createWith(choice: RobotChoices): void {
    robot.value = { ...robot.value, ...choice };
    void create();
  }

  const asked = questions.first;
  if (asked) return <QuestionView key={asked.key} question={asked.question} onAnswer={asked.onAnswer} />;
  if (inReview.value)
    return (
      <MadeSkill
        made={inReview.value}
        onDiscard={discard}
        onRemake={(choice) => discard().then(() => createWith(choice))}
      />
    );
  const found = manifest.value;
  const hasRobot = !found || !!found.robot || !!found.urdf_candidates?.length || usedFiles(found, "export").length > 0;
  const { pointer, candidates = [] } = failure.value?.problem ?? {};
  const inDoubt = pointer === "/group" ? "group" : "tip";
  return (
    <>
      <fieldset class="stack new-skill" disabled={!!creation.value}>
        <Sources given={given} manifest={found} />
        <TextField label="Name" placeholder={suggestedName(found)} bound={bind(name)} />
        {!hasRobot && robotNames.value.length > 0 && (
          <NameField label="Robot" names={robotNames.value} none="from a URDF" bound={bind(storedRobot)} />
        )}
        {lastManifest.value && (
          <RobotFields manifest={lastManifest.value} files={bind(fileChoices)} robot={bind(robot)} />
        )}
        <RecordingFields options={recordings} whose="The recordings'" />
      </fieldset>
      <div ref={findings} class="stack findings-of-files">
        <FaultList faults={failure.value?.faults ?? []} />
        {found && <XacroCommands manifest={found} />}
        <Candidates
          title={`Create it with the ${inDoubt}`}
          names={candidates}
          onChoose={(chosen) => createWith({ [inDoubt]: chosen })}
        />
      </div>
      <div class="row ways-on">
        <span class="grow muted" role="status">
          {creation.value ? `${creation.value.step}…` : found && summaryOf(found)}
        </span>
        {creation.value && <Button label="Cancel" onClick={cancel} />}
        <Button label="Create skill" writes look="primary" disabled={!!creation.value} onClick={() => void create()} />
      </div>
    </>
  );
}

async function discard(): Promise<void> {
  await abandon(inReview.value?.created ?? []);
  inReview.value = undefined;
}

function cancel(): void {
  creation.value?.cancellation.abort();
  creation.value = undefined;
  questions.first?.onAnswer();
}

function close(): void {
  if (creation.value) notify("The new skill was cancelled, and nothing of it is kept.");
  cancel();
  batch(() => {
    inReview.value = files.value = undefined;
    fileChoices.value = {};
  });
}

export function NewSkill(): JSX.Element | null {
  if (!files.value) return null;
  return (
    <Dialog title={questions.first ? `New skill: ${titleOfQuestion(questions.first)}` : "New skill"} onClose={close}>
      <Form given={files.value} />
    </Dialog>
  );
}
