// Every file of a new skill: what it was taken for, or why it is left out.
import { X } from "lucide-preact";
import type { ComponentChildren, JSX } from "preact";
import type { Upload } from "../upload/files";
import type { ListedFile } from "../upload/manifest";
import { inScreenWords } from "../wording";
import { Button, counted } from "./controls";

/** More files than this that have something in common are folded into one line. */
const MOST_UNFOLDED = 8;

const TITLES: Partial<Record<ListedFile["kind"], string>> = {
  export: "exported skill",
  urdf: "URDF",
  srdf: "SRDF",
  limits: "joint limits",
  package: "of the package",
};

interface Props {
  /** Those that the daemon has not read yet have no kind. */
  files: (Upload & Partial<ListedFile>)[];
  onRemove: (indices: number[]) => void;
  onUseAsRecording: (index: number) => void;
}

function Folded({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <li>
      <details>
        <summary>{title}</summary>
        <ul>{children}</ul>
      </details>
    </li>
  );
}

export function FileList({ files, onRemove, onUseAsRecording }: Props): JSX.Element {
  // By the title that they have when folded. Documents and recordings that are used are never folded.
  const groups = new Map<string, JSX.Element[]>([["", []]]);
  files.forEach(({ path, kind, is_bag: isBag, parts, left_out: reason }, index) => {
    // They are counted in the row of their bag.
    if (kind === "bag_part" && !reason) return;
    const bag = parts ? `bag of ${counted(parts.length, "file")}` : "bag";
    const title = reason
      ? `left out: ${inScreenWords(reason)}`
      : kind === "mesh" || kind === "texture"
        ? "meshes and textures"
        : "";
    const rows = groups.get(title) ?? [];
    groups.set(title, rows);
    rows.push(
      <li key={index} class={`row ${reason ? "left-out" : ""}`}>
        <span class="grow">
          <span class="path">{path}</span>{" "}
          <small>{reason ? title : isBag ? bag : kind && (TITLES[kind] ?? kind)}</small>
        </span>
        {reason && kind === "recording" && (
          <Button label="Use it" look="quiet" onClick={() => onUseAsRecording(index)} />
        )}
        <Button icon={X} label={`Leave out ${path}`} look="icon" onClick={() => onRemove(parts ?? [index])} />
      </li>,
    );
  });
  return (
    <ul class="files" aria-label="Files">
      {[...groups].flatMap(([title, rows]) =>
        title && rows.length > MOST_UNFOLDED ? (
          <Folded key={title} title={`${counted(rows.length, "file")}, ${title}`}>
            {rows}
          </Folded>
        ) : (
          rows
        ),
      )}
    </ul>
  );
}
