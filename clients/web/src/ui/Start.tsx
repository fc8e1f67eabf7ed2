import { useSignal } from "@preact/signals";
import { Play, Upload } from "lucide-preact";
import type { JSX } from "preact";
import { addressOf, openSkill, skillName } from "../state/address";
import { skills } from "../state/catalogue";
import { attempt } from "../state/tasks";
import { createSkill } from "../upload/createSkill";
import { exampleFiles, type ExampleName } from "../upload/examples";
import { Faults } from "../upload/faults";
import { readManifest } from "../upload/manifest";
import { abandon } from "../upload/rollback";
import { Button } from "./controls";
import { offerFiles } from "./NewSkill";

const EXAMPLES: { name: ExampleName; title: string; story: string; label: string }[] = [
  {
    name: "pour",
    title: "Pouring",
    story: "A 7-joint arm carries a cup over a crate and pours it into a bowl, wherever you drag that.",
    label: "Open the example",
  },
  {
    name: "cable",
    title: "Routing a cable",
    story: "An arm grasps a cable's end, draws it through three clips without twisting it, and lets go.",
    label: "Open the cable",
  },
  {
    name: "tidying",
    title: "Tidying",
    story: "An arm puts a bottle and a box on a shelf, from poses of the objects alone.",
    label: "Open the tidying",
  },
  {
    name: "handover",
    title: "Handover",
    story: "Two arms and a cart pass an upright cup round a wall.",
    label: "Open the handover",
  },
];

async function openExample(name: ExampleName): Promise<void> {
  const made = await createSkill({ name, manifest: await readManifest(await exampleFiles(name)) });
  if (made.faults.length > 0) {
    await abandon(made.created);
    throw new Faults(made.faults);
  }
  openSkill(made.name);
}

function Examples(): JSX.Element {
  const isOpening = useSignal(false);
  async function open(name: ExampleName): Promise<void> {
    isOpening.value = true;
    await attempt("The example was not opened", openExample(name));
    isOpening.value = false;
  }
  return (
    <div class="ways">
      {EXAMPLES.map(({ name, title, story, label }, index) => (
        <section key={name} class="stack">
          <h3>{title}</h3>
          <p class="muted grow">{story}</p>
          <Button
            icon={Play}
            label={label}
            writes
            look={index === 0 ? "primary" : undefined}
            disabled={isOpening.value}
            onClick={() => open(name)}
          />
        </section>
      ))}
    </div>
  );
}

export function Start(): JSX.Element {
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
          constraints and hits nothing. The demonstrations of these examples are generated.
        </p>
        <Examples />
        <section class="row droppable own-robot">
          <div class="grow">
            <h3>Use your own robot</h3>
            <p class="muted">
              Drop its description package or MoveIt configuration, and your bags or other recordings, anywhere on this
              page.
            </p>
          </div>
          <Button icon={Upload} label="New skill from files" writes onClick={() => offerFiles([])} />
        </section>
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
