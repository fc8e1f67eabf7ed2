import { useSignal } from "@preact/signals";
import { Play, Upload } from "lucide-preact";
import type { JSX } from "preact";
import { addressOf, openSkill, skillName } from "../state/address";
import { skills } from "../state/catalogue";
import { attempt } from "../state/tasks";
import { teach } from "../upload/teach";
import { Button } from "./controls";
import { offerFiles } from "./NewSkill";

async function openExample(): Promise<void> {
  const { EXAMPLE } = await import("../upload/example");
  const { skill, faults } = await teach(EXAMPLE);
  if (faults[0]) throw new Error(faults[0]);
  openSkill(skill);
}

export function Start(): JSX.Element {
  const isOpening = useSignal(false);
  function open(): void {
    isOpening.value = true;
    attempt(
      "The example was not opened",
      openExample().finally(() => (isOpening.value = false)),
    );
  }
  return (
    <main class="start">
      <div class="stack">
        {skillName && (
          <p class="note" role="alert">
            There is no skill “{skillName}”. It may have been deleted.
          </p>
        )}
        <h2>Show a robot a task. Mark what matters.</h2>
        <p class="muted">
          keyframed learns keyframes from a few imperfect demonstrations, and plans motion that provably keeps your
          constraints and hits nothing.
        </p>
        <div class="ways">
          <section class="stack">
            <h3>Try it</h3>
            <p class="muted grow">
              A 7-joint arm carries a cup over a crate and pours it. Its three demonstrations are generated.
            </p>
            <Button icon={Play} label="Open the example" look="primary" disabled={isOpening.value} onClick={open} />
          </section>
          <section class="stack droppable">
            <h3>Use your own robot</h3>
            <p class="muted grow">
              Drop a URDF with its meshes and some recordings anywhere on this page. Folders work too.
            </p>
            <Button icon={Upload} label="New skill from files" onClick={() => offerFiles([])} />
          </section>
        </div>
        {skills.value.length > 0 && <h3>Skills on this daemon</h3>}
        <ul class="items">
          {skills.value.map(({ name = "", robot, scene }) => (
            <li key={name} class="item">
              <a href={addressOf(name)}>
                <span class="grow">
                  <strong>{name}</strong>{" "}
                  <small>
                    robot {robot}
                    {scene && `, scene ${scene}`}
                  </small>
                </span>
              </a>
            </li>
          ))}
        </ul>
      </div>
    </main>
  );
}
