// A tar archive whose files stay on disk until the browser sends it. Libraries for tar copy the bytes, and a Blob of
// Blobs does not. The format is GNU tar's.

const BLOCK = 512;
const MOST_NAME_BYTES = 100;

/** The offsets of a header's fields. */
const [MODE, SIZE, CHECKSUM, TYPE, MAGIC] = [100, 124, 148, 156, 257];
const [REGULAR_FILE, NAME_OF_NEXT_FILE] = ["0", "L"];

const encoder = new TextEncoder();

function entry(name: string, type: string, content: Blob): BlobPart[] {
  const header = new Uint8Array(BLOCK);
  const write = (offset: number, text: string): void => header.set(encoder.encode(text), offset);
  header.set(encoder.encode(name).subarray(0, MOST_NAME_BYTES));
  write(MODE, "0000644");
  write(SIZE, content.size.toString(8).padStart(11, "0"));
  write(TYPE, type);
  write(MAGIC, "ustar  ");
  // The sum counts its own field as spaces.
  write(CHECKSUM, " ".repeat(8));
  const sum = header.reduce((total, byte) => total + byte, 0);
  write(CHECKSUM, `${sum.toString(8).padStart(6, "0")}\0`);
  return [header, content, new Uint8Array((BLOCK - (content.size % BLOCK)) % BLOCK)];
}

/** Each file must be under 8 GiB, which is far more than a daemon takes. */
export function tarOf(files: { name: string; content: Blob }[]): Blob {
  const entries = files.flatMap(({ name, content }) => [
    ...(encoder.encode(name).length > MOST_NAME_BYTES
      ? entry("././@LongLink", NAME_OF_NEXT_FILE, new Blob([name, "\0"]))
      : []),
    ...entry(name, REGULAR_FILE, content),
  ]);
  return new Blob([...entries, new Uint8Array(2 * BLOCK)]);
}
