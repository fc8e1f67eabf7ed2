import { api, messageOf, Refusal, reply } from "../api/client";
import type { Upload } from "./files";
import { asBytes, readManifest, usedFiles, type ListedFile } from "./manifest";

/** What the user declares about recordings that do not say it themselves. */
export interface RecordingOptions {
  units?: "degrees";
  poses?: "hand" | "object";
  orientation?: "free" | "home";
  /** The stored scene that they were shown in. */
  scene?: string;
}

/** Tries them all, and returns what is wrong with each that is refused. */
export async function uploadRecordings(
  skill: string,
  files: ListedFile[],
  options: RecordingOptions,
  signal?: AbortSignal,
): Promise<string[]> {
  const faults: string[] = [];
  for (const file of files) {
    const params = { path: { skill }, query: { name: file.name, ...options, scene: file.scene ?? options.scene } };
    try {
      await reply(api.POST("/v1/skills/{skill}/demos", { params, signal, ...asBytes(file) }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      faults.push(`${file.path.endsWith(file.name ?? "") ? file.path : file.name}: ${messageOf(error)}`);
    }
  }
  return faults;
}

/** Adds those of the files that are recordings. Returns a message for each file that was not added. */
export async function addRecordings(skill: string, uploads: Upload[], options: RecordingOptions): Promise<string[]> {
  const manifest = await readManifest(uploads);
  const recordings = usedFiles(manifest, "recording");
  const others = manifest.files
    .filter((file) => !recordings.includes(file))
    .map(({ path, kind, left_out }) => {
      const what = kind === "export" ? "an exported skill" : "no recording";
      return `${path} was left out: ${left_out ?? `it is ${what}; drop it on the page to make a new skill`}`;
    });
  // A task among the files is not stored, and nor are the scenes that it names.
  const withoutScenes = recordings.map((file) => ({ ...file, scene: undefined }));
  return [...(await uploadRecordings(skill, withoutScenes, options)), ...others];
}
