import { signal } from "@preact/signals";
import { Download, FolderPlus, Trash2, Upload as UploadIcon } from "lucide-preact";
import type { JSX } from "preact";
import { api, reply } from "../api/client";
import type { Demo } from "../api/types";
import { DEGREES } from "../geometry";
import { addressOf, skillName } from "../state/address";
import { sceneNames } from "../state/catalogue";
import { deletionConfirmed } from "../state/confirmation";
import { perform, propose, skill, skillChange } from "../state/editing";
import { panel, select, selected } from "../state/focus";
import { branchesOnShow } from "../state/playback";
import { quality } from "../state/quality";
import { demos } from "../state/stored";
import { attempt, notify } from "../state/tasks";
import { throwIfNumberRefused } from "../state/typing";
import { asUpload } from "../state/unsaved";
import type { Fault } from "../upload/faults";
import type { Upload } from "../upload/files";
import { addRecordings, type RecordingOptions } from "../upload/recordings";
import { Button, counted, Dialog, FilePicker, Item } from "./controls";
import { DemoSource, isSelective, nameOfDemo, summaryOfDemo } from "./DemoSource";
import { DownloadLink } from "./DownloadLink";
import { FaultList } from "./FaultList";
import { bind, ChoiceField, Drafting, NameField, NumberField, part, withDefault } from "./fields";
import { Questions, QuestionView, titleOfQuestion } from "./Questions";
import { RecordingFields } from "./RecordingFields";

const declared = signal<RecordingOptions>({});
const SKILL_URL = `v1/skills/${encodeURIComponent(skillName)}`;

/** About the recordings that were last given, and are too large to send. */
const oversize = signal<Fault[]>([]);
const questions = new Questions();

async function upload(files: Upload[]): Promise<void> {
  throwIfNumberRefused();
  const to = { skill: skillName, options: declared.value, ask: questions.ask };
  const added = await addRecordings(to, files, (faults) => (oversize.value = faults));
  for (const { text } of added.faults) notify(text);
  const noteworthy = added.demos.find((demo) => isSelective(demo) || demo.warnings.length > 0);
  // Unless the user has turned to something else meanwhile.
  if (noteworthy && panel.peek() === "Demos") select({ kind: "demo", name: noteworthy.id });
}

export function addDemos(files: Upload[]): void {
  panel.value = "Demos";
  attempt("The recordings were not added", asUpload(upload(files)));
}

export function DemoQuestion(): JSX.Element | null {
  const { first } = questions;
  if (!first) return null;
  return (
    <Dialog key={first.key} title={titleOfQuestion(first)} onClose={() => first.onAnswer()}>
      <QuestionView question={first.question} onAnswer={first.onAnswer} />
    </Dialog>
  );
}

async function deleteSkill(): Promise<void> {
  if (!(await deletionConfirmed(`“${skillName}” with its demonstrations, constraints and models`))) return;
  const deleting = reply(api.DELETE("/v1/skills/{name}", { params: { path: { name: skillName } } }));
  attempt(
    "It was not deleted",
    deleting.then(() => (location.hash = addressOf(""))),
  );
}

function DemoItem({ demo }: { demo: Demo }): JSX.Element {
  const isOpen = selected("demo") === demo.id;
  const name = nameOfDemo(demo);
  const judged = quality.value?.demos.find(({ id }) => id === demo.id);
  const warned = demo.warnings.length ? `, ${counted(demo.warnings.length, "warning")}` : "";
  const branch = branchesOnShow.value.find(({ demos }) => demos?.includes(demo.id))?.branch;
  const way = branch !== undefined && branchesOnShow.value.length > 1 ? `, branch ${branch}` : "";
  return (
    <Item
      name={name}
      summary={`${summaryOfDemo(demo)}${way}${warned}`}
      fault={judged?.outlier ? "unlike the others" : undefined}
      isOpen={isOpen}
      onToggle={() => select(isOpen ? undefined : { kind: "demo", name: demo.id })}
    >
      <p class="muted">
        {demo.constraints.length ? `Annotated with ${demo.constraints.join(", ")}.` : "Not annotated."}
        {demo.scene && ` Shown in the scene “${demo.scene}”, as it was then.`}
      </p>
      {demo.tracking && (
        <p class="muted">
          Made from poses; nine in ten are met within {(1000 * demo.tracking.position_error.p90).toFixed(1)} mm and{" "}
          {(DEGREES * demo.tracking.angle_error.p90).toFixed(1)}°.
        </p>
      )}
      {judged && (
        <p class="muted">
          {(1000 * judged.warping_distance).toFixed(0)} mm from the mean. The robot can run{" "}
          {Math.floor(100 * judged.executable)}% of it
          {judged.fault && `; at frame ${judged.fault.frame}, ${judged.fault.detail}`}.
        </p>
      )}
      <DemoSource demo={demo} />
      <div class="row">
        <DownloadLink class="button quiet" url={`${SKILL_URL}/demos/${demo.id}/original`} name={name}>
          <Download aria-hidden /> Original
        </DownloadLink>
        <Button
          icon={Trash2}
          label="Delete"
          look="quiet"
          onClick={() => perform({ kind: "demo", name: demo.id, before: demo })}
        />
      </div>
    </Item>
  );
}

function Learning(): JSX.Element {
  const value = skill.value?.settings ?? {};
  const settings = { value, set: (to: typeof value) => propose(skillChange({ settings: to })) };
  return (
    <Drafting>
      <ChoiceField
        label="Annotations hold"
        options={["toggle", "propagate"]}
        titles={{ toggle: "where marked", propagate: "until broken" }}
        bound={withDefault(part(settings, "annotation_mode"), "toggle")}
      />
      <NumberField
        label="Keyframes (0: auto)"
        unit="count"
        min={0}
        max={1000}
        bound={withDefault(part(settings, "keyframe_count"), 0)}
      />
    </Drafting>
  );
}

export function DemosPanel(): JSX.Element {
  return (
    <div class="stack">
      <div class="adders">
        <FilePicker icon={UploadIcon} label="Add recordings" onPick={addDemos} />
        <FilePicker icon={FolderPlus} label="Add a folder" folder onPick={addDemos} />
      </div>
      <FaultList faults={oversize.value} />
      {oversize.value.length > 0 && <Button label="Dismiss" look="quiet" onClick={() => (oversize.value = [])} />}
      <RecordingFields options={declared} whose="Their" topics={demos.value.flatMap(({ topics = [] }) => topics)} />
      {sceneNames.value.some((name) => name !== skill.value?.scene || declared.value.scene) && (
        <NameField
          label="Shown in"
          names={sceneNames.value}
          none="the skill's scene"
          bound={part(bind(declared), "scene")}
        />
      )}
      {demos.value.length === 0 && <p class="muted">Drop recordings anywhere: bags, tables, NumPy arrays or JSON.</p>}
      <ul class="items">
        {demos.value.map((demo) => (
          <DemoItem key={demo.id} demo={demo} />
        ))}
      </ul>
      <h2>Learning</h2>
      <Learning />
      <h2>The whole skill</h2>
      <div class="row">
        <DownloadLink class="button" url={`${SKILL_URL}/export`}>
          <Download aria-hidden /> Export
        </DownloadLink>
        <Button icon={Trash2} label="Delete skill" writes look="quiet" onClick={deleteSkill} />
      </div>
    </div>
  );
}
