import { signal } from "@preact/signals";
import { Download, Trash2, Upload as UploadIcon } from "lucide-preact";
import type { JSX } from "preact";
import { api, reply } from "../api/client";
import type { Demo } from "../api/types";
import { DEGREES } from "../geometry";
import { addressOf, skillName } from "../state/address";
import { sceneNames } from "../state/catalogue";
import { perform, propose, skill, skillChange } from "../state/editing";
import { panel, select, selected } from "../state/focus";
import { branchesOnShow } from "../state/playback";
import { quality } from "../state/quality";
import { demos } from "../state/stored";
import { attempt, notify } from "../state/tasks";
import { asUpload } from "../state/unsaved";
import type { Upload } from "../upload/files";
import { addRecordings, type RecordingOptions } from "../upload/recordings";
import { Button, counted, FilePicker, Item } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { bind, ChoiceField, Drafting, NameField, NumberField, part, withDefault } from "./fields";
import { RecordingFields } from "./RecordingFields";

const declared = signal<RecordingOptions>({});
const SKILL_URL = `v1/skills/${encodeURIComponent(skillName)}`;

export function addDemos(files: Upload[]): void {
  panel.value = "Demos";
  const adding = asUpload(addRecordings(skillName, files, declared.value));
  attempt(
    "The recordings were not added",
    adding.then((faults) => faults.forEach(notify)),
  );
}

function deleteSkill(): void {
  if (!confirm(`Delete “${skillName}” with its demonstrations, constraints and models? This cannot be undone.`)) return;
  const deleting = reply(api.DELETE("/v1/skills/{name}", { params: { path: { name: skillName } } }));
  attempt(
    "It was not deleted",
    deleting.then(() => (location.hash = addressOf(""))),
  );
}

function DemoItem({ demo }: { demo: Demo }): JSX.Element {
  const isOpen = selected("demo") === demo.id;
  const name = demo.name ?? `demo ${demo.id}`;
  const judged = quality.value?.demos.find(({ id }) => id === demo.id);
  const warned = demo.warnings.length ? `, ${counted(demo.warnings.length, "warning")}` : "";
  const branch = branchesOnShow.value.find(({ demos }) => demos?.includes(demo.id))?.branch;
  const way = branch !== undefined && branchesOnShow.value.length > 1 ? `, branch ${branch}` : "";
  return (
    <Item
      name={name}
      summary={`${counted(demo.frames, demo.kind === "poses" ? "pose" : "frame")}, ${demo.duration.toFixed(1)} s${way}${warned}`}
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
      {demo.warnings.map((warning) => (
        <p key={warning} class="note">
          {warning}
        </p>
      ))}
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
      <FilePicker icon={UploadIcon} label="Add recordings" onPick={addDemos} />
      <RecordingFields options={declared} whose="Their" />
      {sceneNames.value.some((name) => name !== skill.value?.scene || declared.value.scene) && (
        <NameField
          label="Shown in"
          names={sceneNames.value}
          none="the skill's scene"
          bound={part(bind(declared), "scene")}
        />
      )}
      {demos.value.length === 0 && <p class="muted">Drop recordings anywhere: CSV, JSON, or a ROS JointTrajectory.</p>}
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
