// Files as they are dropped or picked, and what each of them is.

export interface Upload {
  /** With the folders that it was dropped in. */
  path: string;
  content: Blob;
}

const KINDS = [
  ["other", /(^|\/)(\.|(CMakeLists\.txt|package\.json)$)/],
  ["robot options", /(^|\/)robot\.json$/i],
  ["task", /(^|\/)task\.json$/i],
  ["exported skill", /\.skill( ?\(\d+\))?\.json$/i],
  ["URDF", /\.urdf$/i],
  ["xacro", /\.xacro$/i],
  ["SRDF", /\.srdf$/i],
  ["mesh", /\.(stl|obj|dae|ply|glb)$/i],
  ["texture", /\.(png|jpe?g)$/i],
  ["recording", /\.(csv|tsv|txt|json|jsonl|ndjson)$/i],
] as const;

export type FileKind = (typeof KINDS)[number][0];

export function kindOf({ path }: Upload): FileKind {
  return KINDS.find(([, pattern]) => pattern.test(path))?.[0] ?? "other";
}

export function ofKind(files: Upload[], ...kinds: FileKind[]): Upload[] {
  return files.filter((file) => kinds.includes(kindOf(file)));
}

export function baseName(path: string): string {
  return path.split(/[/\\]/).at(-1) ?? path;
}

function inOrder(files: Upload[]): Upload[] {
  return files.sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
}

export function picked(files: FileList | null): Upload[] {
  return inOrder([...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, content: file })));
}

async function filesUnder(entry: FileSystemEntry): Promise<Upload[]> {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const content = await new Promise<File>((...settle) => (entry as FileSystemFileEntry).file(...settle));
    return [{ path: entry.fullPath.slice(1), content }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: Upload[] = [];
  // A folder comes in batches, and then an empty one.
  for (let batch; (batch = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle))).length;)
    files.push(...(await Promise.all(batch.map(filesUnder))).flat());
  return files;
}

export async function dropped(transfer: DataTransfer): Promise<Upload[]> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length ? inOrder((await Promise.all(entries.map(filesUnder))).flat()) : picked(transfer.files);
}

/** As the daemon reads text: UTF-16 by its mark or its zeros, else UTF-8, else Windows-1252. */
export async function textOf({ content }: Upload): Promise<string> {
  const bytes = new Uint8Array(await content.arrayBuffer());
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export function base64Of({ content, path }: Upload): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = () => reject(new Error(`${path} cannot be read`));
    reader.readAsDataURL(content);
  });
}
