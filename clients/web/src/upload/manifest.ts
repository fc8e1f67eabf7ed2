// What a set of files is. The daemon decides that, with the code that `kfctl push` reads a folder with.
import { api, reply } from "../api/client";
import type { components } from "../api/schema";
import { base64Of, baseName, type Upload } from "./files";
import { tarOf } from "./tar";

type Schemas = components["schemas"];

export type ListedFile = Upload & Schemas["Manifest"]["files"][number];

export interface Manifest extends Omit<Schemas["Manifest"], "files"> {
  files: ListedFile[];
}

/** The paths of the files that count, where several could. */
export type FileChoices = Pick<Schemas["FileListing"], "urdf" | "srdf" | "joint_limits">;

/** One recording. For a bag of several files, its `content` is a tar of them. */
export interface RecordingFile extends ListedFile {
  name: string;
  paths: string[];
}

export async function readManifest(uploads: Upload[], choices: FileChoices = {}): Promise<Manifest> {
  const files: Schemas["FileListing"]["files"] = uploads.map(({ path, content, isRecording }) => ({
    path,
    size: content.size,
    recording: isRecording,
  }));
  for (;;) {
    const { wanted, manifest } = await reply(api.POST("/v1/manifests", { body: { ...choices, files } }));
    if (manifest)
      return {
        ...manifest,
        files: manifest.files.map((file, index) => ({ ...uploads[index], ...file }) as ListedFile),
      };
    await Promise.all(
      wanted.map(async ({ file: index, size }) => {
        const [upload, listed] = [uploads[index], files[index]];
        if (upload && listed) listed.base64 = await base64Of({ ...upload, content: upload.content.slice(0, size) });
      }),
    );
  }
}

export function usedFiles({ files }: Manifest, kind: ListedFile["kind"]): ListedFile[] {
  return files.filter((file) => file.kind === kind && !file.left_out);
}

export function recordingsOf(manifest: Manifest): RecordingFile[] {
  return usedFiles(manifest, "recording").map((file) => {
    const parts = file.parts?.flatMap((index) => manifest.files[index] ?? []) ?? [file];
    const content = file.parts ? tarOf(parts.map((part) => ({ ...part, name: baseName(part.path) }))) : file.content;
    return { ...file, name: file.name ?? baseName(file.path), paths: parts.map(({ path }) => path), content };
  });
}

/** One of a manifest's bodies, with the content of the mesh files that it refers to. */
export async function bodyOf<T>({ files }: Manifest, json: string): Promise<T> {
  const references: { content_of?: number; base64?: string }[] = [];
  const body = JSON.parse(json, (_, value: unknown) => {
    if (typeof value === "object" && value && "content_of" in value) references.push(value as (typeof references)[0]);
    return value;
  }) as T;
  for (const reference of references) {
    const file = files[reference.content_of ?? -1];
    if (!file) continue;
    reference.base64 = await base64Of(file);
    delete reference.content_of;
  }
  return body;
}

/** Sends a file's own bytes, which the daemon decodes. */
export function asBytes({ content }: Upload): { body: never; bodySerializer: () => Blob } {
  return { body: content as never, bodySerializer: () => content };
}
