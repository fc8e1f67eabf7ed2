// The daemon's robots and scenes, with the skills that have them.
import { signal, useSignal } from "@preact/signals";
import { Boxes, Copy, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import type { Robot } from "../api/types";
import { robotNames, sceneNames, skills } from "../state/catalogue";
import { deletionConfirmed } from "../state/confirmation";
import { copy, fetchRobot, remove, type Kind } from "../state/library";
import { messageOf } from "../api/client";
import { Button, Dialog } from "./controls";
import { RobotLimits } from "./RobotLimits";

const isOpen = signal(false);

/** Shown in the dialog, which covers the page's own messages. */
const fault = signal<string>();

async function tryTo(failing: string, work: Promise<unknown>): Promise<void> {
  fault.value = undefined;
  await work.catch((error: unknown) => (fault.value = `${failing}: ${messageOf(error)}`));
}

/** The list of robots has their limits as they were stored, which for an earlier release is without jerk and effort. */
function StoredLimits({ name }: { name: string }): JSX.Element {
  const robot = useSignal<Robot>();
  const read = async (): Promise<Robot> => (robot.value = await fetchRobot(name));
  return (
    <RobotLimits
      joints={robot.value?.kinematics?.joints}
      onOpen={() => void tryTo("The limits were not read", read())}
    />
  );
}

function Row({ kind, name }: { kind: Kind; name: string }): JSX.Element {
  const users = skills.value.filter((skill) => skill[kind] === name).map((skill) => skill.name);
  const usage = users.length > 0 ? `Used by ${users.join(", ")}` : undefined;
  async function deleteIfConfirmed(): Promise<void> {
    if (await deletionConfirmed(`the ${kind} “${name}”`)) await tryTo("It was not deleted", remove(kind, name));
  }
  return (
    <li class="row">
      <div class="grow">
        <strong>{name}</strong> <small>{usage ?? "Not used"}</small>
      </div>
      <Button
        icon={Copy}
        label={`Copy ${kind} ${name}`}
        writes
        look="icon"
        onClick={() => tryTo("It was not copied", copy(kind, name))}
      />
      <Button
        icon={Trash2}
        label={`Delete ${kind} ${name}`}
        writes
        look="icon"
        hint={usage}
        disabled={!!usage}
        onClick={deleteIfConfirmed}
      />
      {kind === "robot" && <StoredLimits name={name} />}
    </li>
  );
}

function List({ kind, title, names }: { kind: Kind; title: string; names: string[] }): JSX.Element {
  return (
    <>
      <h3>{title}</h3>
      {names.length === 0 && <p class="muted">There are none yet.</p>}
      <ul class="library" aria-label={title}>
        {names.map((name) => (
          <Row key={name} kind={kind} name={name} />
        ))}
      </ul>
    </>
  );
}

export function LibraryButton({ look }: { look?: "icon" | "quiet" }): JSX.Element {
  return <Button icon={Boxes} label="Robots and scenes" look={look} onClick={() => (isOpen.value = true)} />;
}

export function Library(): JSX.Element | null {
  if (!isOpen.value) return null;
  function close(): void {
    isOpen.value = false;
    fault.value = undefined;
  }
  return (
    <Dialog title="Robots and scenes" onClose={close}>
      <List kind="robot" title="Robots" names={robotNames.value} />
      <List kind="scene" title="Scenes" names={sceneNames.value} />
      {fault.value && (
        <p class="card failure" role="alert">
          {fault.value}
        </p>
      )}
    </Dialog>
  );
}
