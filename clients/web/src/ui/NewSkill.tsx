// Gathers the files of a new skill, from drops on the page or from pickers.
import { signal, useSignal, useSignalEffect } from "@preact/signals";
import { FilePlus, FolderPlus, X } from "lucide-preact";
import type { JSX } from "preact";
import { messageOf } from "../api/client";
import { openSkill } from "../state/address";
import { robotNames } from "../state/catalogue";
import { isMissing, skill } from "../state/stored";
import { attempt, inBackground } from "../state/tasks";
import { baseName, dropped, kindOf, ofKind, textOf, type Upload } from "../upload/files";
import { teach } from "../upload/teach";
import { Button, counted, Dialog, FilePicker } from "./controls";
import { addDemos } from "./DemosPanel";
import { bind, CheckField, NameField, TextField } from "./fields";

/** Undefined while the dialog is closed. */
const files = signal<Upload[]>();

export function offerFiles(more: Upload[]): void {
  files.value = [...(files.value ?? []).filter(({ path }) => !more.some((other) => other.path === path)), ...more];
}

/** Recordings alone go to the open skill. */
function takeDrop(found: Upload[]): void {
  const areRecordings = ofKind(found, "recording", "other").length === found.length;
  if (areRecordings && skill.value && !isMissing.value && !files.value) addDemos(found);
  else offerFiles(found);
}

addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  attempt("The files cannot be read", dropped(event.dataTransfer).then(takeDrop));
});

function suggestedName(given: Upload[]): string {
  const [bundle] = ofKind(given, "exported skill");
  if (bundle) return baseName(bundle.path).replace(/\.skill.*$/i, "");
  const [folder, inside] = ofKind(given, "task", "recording")[0]?.path.split("/") ?? [];
  return (inside && folder) || "skill";
}

// Only to offer as the tip. DOMParser would refuse the undeclared prefixes that real URDFs have.
async function linksOf(urdf?: Upload): Promise<string[]> {
  const text = urdf ? (await textOf(urdf)).replace(/<!--.*?-->/gs, "") : "";
  return [...text.matchAll(/<link\s+name\s*=\s*["']([^"'&]+)["']/g)].flatMap((match) => match[1] ?? []);
}

function FileList({ given }: { given: Upload[] }): JSX.Element {
  const listed = given.filter((file) => !["mesh", "texture", "other"].includes(kindOf(file)));
  const [meshes, others] = [ofKind(given, "mesh", "texture").length, ofKind(given, "other").length];
  return (
    <ul class="files" aria-label="Files">
      {listed.map((file) => (
        <li key={file.path} class="row">
          <span class="grow">{file.path}</span>
          <small>{kindOf(file) === "xacro" ? "xacro: expand it first" : kindOf(file)}</small>
          <Button
            icon={X}
            label={`Leave out ${file.path}`}
            look="icon"
            onClick={() => (files.value = given.filter((other) => other !== file))}
          />
        </li>
      ))}
      {meshes > 0 && <li class="muted">{counted(meshes, "mesh or texture file")}</li>}
      {others > 0 && <li class="muted">{counted(others, "other file")}, left out</li>}
    </ul>
  );
}

function Form({ given }: { given: Upload[] }): JSX.Element {
  const [name, robot, tip] = [useSignal(""), useSignal<string>(), useSignal<string>()];
  const [inDegrees, isBusy] = [useSignal(false), useSignal(false)];
  const links = useSignal<string[]>([]);
  const outcome = useSignal<{ skill?: string; faults: string[] }>({ faults: [] });
  useSignalEffect(() =>
    inBackground(linksOf(ofKind(files.value ?? [], "URDF")[0]).then((found) => (links.value = found))),
  );

  async function create(): Promise<void> {
    isBusy.value = true;
    const units = inDegrees.value ? "degrees" : undefined;
    outcome.value = await teach({
      name: name.value.trim() || suggestedName(given),
      files: given,
      robot: robot.value,
      tip: tip.value,
      units,
    }).catch((error: unknown) => ({ faults: [messageOf(error)] }));
    isBusy.value = false;
    if (outcome.value.skill && outcome.value.faults.length === 0) openSkill(outcome.value.skill);
  }

  const { skill: made, faults } = outcome.value;
  const faultList = faults.map((fault) => (
    <p key={fault} class="card failure" role="alert">
      {fault}
    </p>
  ));
  if (made && faults.length)
    return (
      <>
        <p>“{made}” was made without the following. Recordings can be added to it once they are mended.</p>
        {faultList}
        <Button label={`Open “${made}”`} look="primary" onClick={() => openSkill(made)} />
      </>
    );
  const hasRobot = ofKind(given, "URDF", "robot options", "exported skill").length > 0;
  return (
    <>
      <div class="droppable stack">
        <p class="muted">
          Drop a URDF, its meshes, and recordings (CSV, JSON or a ROS JointTrajectory). An SRDF, robot.json, task.json
          or an exported skill is understood too.
        </p>
        <div class="row">
          <FilePicker icon={FilePlus} label="Choose files" onPick={offerFiles} />
          <FilePicker icon={FolderPlus} label="Choose a folder" folder onPick={offerFiles} />
        </div>
      </div>
      <FileList given={given} />
      <TextField label="Name" placeholder={suggestedName(given)} bound={bind(name)} />
      {!hasRobot && robotNames.value.length > 0 && (
        <NameField label="Robot" names={robotNames.value} none="from a URDF" bound={bind(robot)} />
      )}
      {links.value.length > 0 && (
        <NameField label="End effector" names={links.value} none="automatic" bound={bind(tip)} />
      )}
      <CheckField label="The recordings' angles are in degrees" bound={bind(inDegrees)} />
      {faultList}
      <Button
        label={isBusy.value ? "Uploading…" : "Create skill"}
        look="primary"
        disabled={isBusy.value}
        onClick={() => void create()}
      />
    </>
  );
}

export function NewSkill(): JSX.Element | null {
  if (!files.value) return null;
  return (
    <Dialog title="New skill" onClose={() => (files.value = undefined)}>
      <Form given={files.value} />
    </Dialog>
  );
}
