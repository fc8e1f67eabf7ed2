import { Box, Circle, Cylinder, Grip, Mountain, Pill, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import type { Obstacle } from "../api/types";
import { rounded, UP, vector, xyz } from "../geometry";
import { nameOf } from "../state/changes";
import { obstacleChange, obstacles, perform, propose } from "../state/editing";
import { select, selected } from "../state/focus";
import { blamedBodies, plan } from "../state/planning";
import { preview } from "../state/preview";
import { attempt } from "../state/tasks";
import { base64Of, baseName, type Upload } from "../upload/files";
import { Button, counted, FilePicker, freeName, Item } from "./controls";
import { Drafting, NumberField, part, PoseFields, VectorField, withDefault, type Bound } from "./fields";
import { SceneChoice } from "./SceneChoice";

const SHAPES = [
  { icon: Box, title: "Box", form: { shape: "box", size: { x: 0.15, y: 0.15, z: 0.15 } } },
  { icon: Circle, title: "Sphere", form: { shape: "sphere", radius: 0.08 } },
  { icon: Cylinder, title: "Cylinder", form: { shape: "cylinder", radius: 0.06, length: 0.2 } },
  { icon: Pill, title: "Capsule", form: { shape: "capsule", radius: 0.05, length: 0.2 } },
] as const;

/** Over the middle of the motion, where it is in sight. */
function add(form: (typeof SHAPES)[number]["form"]): void {
  const keyframes = preview.value?.keyframes ?? [];
  const position = xyz(
    vector(keyframes[keyframes.length >> 1]?.pose.position ?? [0.5, 0, 0]).addScaledVector(UP, 0.25),
  );
  const name = freeName(form.shape, obstacles.value.map(nameOf));
  perform(obstacleChange(name, { name, ...form, pose: { position } }));
  select({ kind: "obstacle", name });
}

function addFiles(files: Upload[], shape: "mesh" | "points"): void {
  async function addFile(upload: Upload): Promise<void> {
    const file = { name: baseName(upload.path), base64: await base64Of(upload) };
    const name = freeName(file.name.replace(/\.\w+$/, ""), obstacles.value.map(nameOf));
    perform(obstacleChange(name, shape === "mesh" ? { name, shape, file } : { name, shape, file, radius: 0.01 }));
    select({ kind: "obstacle", name });
  }
  for (const upload of files) attempt("It was not added", addFile(upload));
}

function bound<T extends Obstacle>(value: T): Bound<T> {
  return { value, set: (after) => propose(obstacleChange(nameOf(value), after)) };
}

function summaryOf(o: Obstacle): string {
  if (o.shape === "box")
    return `box, ${vector(o.size)
      .toArray()
      .map((edge) => rounded(edge))
      .join(" × ")} m`;
  if (o.shape === "mesh")
    return o.file ? `mesh, ${o.file.name}` : `mesh, ${counted((o.triangles?.length ?? 0) / 3, "triangle")}`;
  return `${o.shape}, radius ${rounded(o.radius)} m`;
}

function ObstacleItem({ obstacle: o }: { obstacle: Obstacle }): JSX.Element {
  const name = nameOf(o);
  const isOpen = selected("obstacle") === name;
  return (
    <Item
      name={name}
      summary={summaryOf(o) + (o.handles?.length ? `, ${counted(o.handles.length, "handle")}` : "")}
      fault={
        blamedBodies.value.includes(name)
          ? plan.value?.barrier
            ? "part of the barrier"
            : plan.value?.failure?.object === name
              ? "it cannot be moved"
              : "the robot hits it"
          : undefined
      }
      isOpen={isOpen}
      onToggle={() => select(isOpen ? undefined : { kind: "obstacle", name })}
    >
      <Drafting>
        <PoseFields bound={part(bound(o), "pose")} />
        {"size" in o && <VectorField label="Size" unit="m" min={0} bound={part(bound(o), "size")} />}
        {(o.shape === "mesh" || o.shape === "points") && (
          <VectorField label="Scale" unit="share" bound={withDefault(part(bound(o), "scale"), [1, 1, 1])} />
        )}
        {"radius" in o && <NumberField label="Radius" unit="m" min={0} bound={part(bound(o), "radius")} />}
        {"length" in o && <NumberField label="Length" unit="m" min={0} bound={part(bound(o), "length")} />}
      </Drafting>
      <Button icon={Trash2} label="Delete obstacle" look="quiet" onClick={() => perform(obstacleChange(name))} />
    </Item>
  );
}

export function ScenePanel(): JSX.Element {
  return (
    <div class="stack">
      <SceneChoice />
      <fieldset class="adders">
        <legend>Add an obstacle</legend>
        {SHAPES.map(({ icon, title, form }) => (
          <Button key={title} icon={icon} label={title} onClick={() => add(form)} />
        ))}
        <FilePicker icon={Mountain} label="Mesh file" onPick={(files) => addFiles(files, "mesh")} />
        <FilePicker icon={Grip} label="Point cloud" onPick={(files) => addFiles(files, "points")} />
      </fieldset>
      <ul class="items">
        {obstacles.value.map((obstacle) => (
          <ObstacleItem key={nameOf(obstacle)} obstacle={obstacle} />
        ))}
      </ul>
    </div>
  );
}
