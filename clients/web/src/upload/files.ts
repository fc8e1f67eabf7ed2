// Files as they are dropped or picked. manifest.ts asks the daemon what each of them is.

export interface Upload {
  /** With the folders that it was dropped in. Two files may have the same one. */
  path: string;
  content: Blob;
  /** The user says that it is a recording, whatever the daemon took it for. */
  isRecording?: boolean;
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
  // A hidden folder such as .git is listed, and not entered. A hidden file may be MoveIt's .setup_assistant.
  if (entry.isDirectory && entry.name.startsWith(".")) return [{ path: entry.fullPath.slice(1), content: new Blob() }];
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

/** A bag may be larger than the memory. Two that begin with this many equal bytes, and are as long, are the same. */
const MOST_BYTES_COMPARED = 16 << 20;

/** Whether `later` is the same file again. Once a file has changed on disk, its earlier pick cannot be read. */
async function repeats(later: Upload, earlier: Upload): Promise<boolean> {
  const head = ({ content }: Upload): Promise<ArrayBuffer> => content.slice(0, MOST_BYTES_COMPARED).arrayBuffer();
  const before = await head(earlier).catch(() => undefined);
  if (!before) return true;
  if (earlier.content.size !== later.content.size) return false;
  const now = new Uint8Array(await head(later));
  return new Uint8Array(before).every((byte, index) => byte === now[index]);
}

/** Those of `earlier` that are among `later` again. Other files of the same name are not. */
export async function repeatedIn(later: Upload[], earlier: Upload[]): Promise<Upload[]> {
  const repeated: Upload[] = [];
  for (const file of earlier)
    for (const other of later.filter(({ path }) => path === file.path))
      if (await repeats(other, file)) repeated.push(file);
  return repeated;
}

export function base64Of({ content, path }: Upload): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = () => reject(new Error(`${path} cannot be read; if it has changed, add it again`));
    reader.readAsDataURL(content);
  });
}
