// Gathers the files of a new skill, from drops on the page or from pickers.
import { computed, signal, useSignal, useSignalEffect } from "@preact/signals";
import { FilePlus, FolderPlus } from "lucide-preact";
import type { JSX } from "preact";
import { messageOf } from "../api/client";
import { throwIfReadOnly } from "../state/access";
import { openSkill } from "../state/address";
import { robotNames } from "../state/catalogue";
import { isMissing, skill } from "../state/stored";
import { attempt, notify } from "../state/tasks";
import { createSkill, Faults, type CreatedSkill } from "../upload/createSkill";
import { dropped, repeatedIn, type Upload } from "../upload/files";
import { readManifest, usedFiles, type Manifest } from "../upload/manifest";
import type { RecordingOptions } from "../upload/recordings";
import { abandon } from "../upload/rollback";
import { Button, counted, Dialog, FilePicker } from "./controls";
import { addDemos } from "./DemosPanel";
import { bind, NameField, TextField } from "./fields";
import { FileList } from "./FileList";
import { RecordingFields } from "./RecordingFields";

/** Undefined while the dialog is closed. */
const files = signal<Upload[]>();
const reading = computed(() => readManifest(files.value ?? []));

/** Set from the press on Create until it has ended. */
const creation = signal<{ cancellation: AbortController; step: string }>();
/** A skill that was made without some of its files, until the user keeps it or discards it. */
const incomplete = signal<CreatedSkill>();

async function addFiles(more: Upload[]): Promise<void> {
  if (creation.value ?? incomplete.value) throw new Error("a skill is being made; add them to it afterwards");
  const earlier = files.value ?? [];
  files.value = [...earlier, ...more];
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
  if (listed?.every(({ kind }) => kind === "recording" || kind === "other")) addDemos(found);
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
  const [first] = [...usedFiles(manifest, "task"), ...usedFiles(manifest, "recording")];
  const [folder, inside] = first?.path.split("/") ?? [];
  return usedFiles(manifest, "export")[0]?.name ?? (inside && folder ? folder : "skill");
}

function summaryOf(manifest: Manifest): string {
  const leftOut = manifest.files.filter((file) => file.left_out).length;
  const recordings = counted(usedFiles(manifest, "recording").length, "recording");
  return leftOut ? `${recordings}; ${counted(leftOut, "file")} left out` : recordings;
}

function FaultList({ faults }: { faults: string[] }): JSX.Element {
  return (
    <>
      {faults.map((fault, index) => (
        <p key={index} class="card failure" role="alert">
          {fault}
        </p>
      ))}
    </>
  );
}

function Incomplete({ made }: { made: CreatedSkill }): JSX.Element {
  async function discard(): Promise<void> {
    await abandon(made.created);
    incomplete.value = undefined;
  }
  return (
    <>
      <p>“{made.name}” was made without the following. Recordings can be added to it once they are mended.</p>
      <FaultList faults={made.faults} />
      <div class="row">
        <Button label={`Open “${made.name}”`} look="primary" onClick={() => openSkill(made.name)} />
        <Button label="Discard it and go back" onClick={discard} />
      </div>
    </>
  );
}

function Sources({ given, manifest }: { given: Upload[]; manifest?: Manifest }): JSX.Element {
  return (
    <>
      <div class="droppable stack">
        <p class="muted">
          Drop a URDF, its meshes, and recordings (CSV, JSON or a ROS JointTrajectory). An SRDF, joint_limits.yaml,
          robot.json, task.json or an exported skill is understood too.
        </p>
        <div class="row">
          <FilePicker icon={FilePlus} label="Choose files" onPick={offerFiles} />
          <FilePicker icon={FolderPlus} label="Choose a folder" folder onPick={offerFiles} />
        </div>
      </div>
      <FileList
        files={manifest?.files ?? given}
        onRemove={(index) => (files.value = given.filter((_, other) => other !== index))}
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

function Form({ given }: { given: Upload[] }): JSX.Element {
  const [name, robot, tip] = [useSignal(""), useSignal<string>(), useSignal<string>()];
  const recordings = useSignal<RecordingOptions>({});
  const [manifest, faults] = [useSignal<Manifest>(), useSignal<string[]>([])];
  const show = (error: unknown): void => {
    faults.value = error instanceof Faults ? error.faults : [messageOf(error)];
  };
  useSignalEffect(() => {
    const current = reading.value;
    manifest.value = undefined;
    faults.value = [];
    current.then(
      (found) => {
        if (current !== reading.peek()) return;
        manifest.value = found;
        faults.value = found.problems;
        if (!found.robot?.links.includes(tip.peek() ?? "")) tip.value = undefined;
      },
      (error: unknown) => current === reading.peek() && show(error),
    );
  });

  async function create(): Promise<void> {
    const cancellation = new AbortController();
    const onProgress = (step: string): void => {
      if (!cancellation.signal.aborted) creation.value = { cancellation, step };
    };
    onProgress("Reading the files");
    faults.value = [];
    try {
      const found = (manifest.value ??= await readManifest(files.peek() ?? []));
      const made = await createSkill({
        name: name.value.trim() || suggestedName(found),
        manifest: found,
        robot: robot.value,
        tip: tip.value,
        recordings: recordings.value,
        cancellation: cancellation.signal,
        onProgress,
      });
      if (made.faults.length > 0) incomplete.value = made;
      else openSkill(made.name);
    } catch (error) {
      if (!cancellation.signal.aborted) show(error);
    }
    if (creation.peek()?.cancellation === cancellation) creation.value = undefined;
  }

  if (incomplete.value) return <Incomplete made={incomplete.value} />;
  const found = manifest.value;
  const needsRobot = found && !found.robot && usedFiles(found, "export").length === 0;
  return (
    <>
      <fieldset class="stack new-skill" disabled={!!creation.value}>
        <Sources given={given} manifest={found} />
        <TextField label="Name" placeholder={suggestedName(found)} bound={bind(name)} />
        {needsRobot && robotNames.value.length > 0 && (
          <NameField label="Robot" names={robotNames.value} none="from a URDF" bound={bind(robot)} />
        )}
        {!!found?.robot?.links.length && (
          <NameField label="Tip" names={found.robot.links} none="automatic" bound={bind(tip)} />
        )}
        <RecordingFields options={recordings} whose="The recordings'" />
      </fieldset>
      <FaultList faults={faults.value} />
      <div class="row">
        <span class="grow muted" role="status">
          {creation.value ? `${creation.value.step}…` : found && summaryOf(found)}
        </span>
        {creation.value && <Button label="Cancel" onClick={cancel} />}
        <Button label="Create skill" writes look="primary" disabled={!!creation.value} onClick={() => void create()} />
      </div>
    </>
  );
}

function cancel(): void {
  creation.value?.cancellation.abort();
  creation.value = undefined;
}

function close(): void {
  if (creation.value) notify("The new skill was cancelled, and nothing of it is kept.");
  cancel();
  incomplete.value = undefined;
  files.value = undefined;
}

export function NewSkill(): JSX.Element | null {
  if (!files.value) return null;
  return (
    <Dialog title="New skill" onClose={close}>
      <Form given={files.value} />
    </Dialog>
  );
}
