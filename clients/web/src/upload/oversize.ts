// Recordings that are over the daemon's limit on a request. They are found before anything is sent.
import { api, reply } from "../api/client";
import type { Fault } from "./faults";
import { baseName } from "./files";
import type { RecordingFile } from "./manifest";

function sizeInWords(bytes: number): string {
  const [unit, symbol] = bytes < 2 ** 30 ? [2 ** 20, "MiB"] : [2 ** 30, "GiB"];
  return `${Number((bytes / unit).toPrecision(4))} ${symbol}`;
}

/** As one argument in a POSIX shell, which no program takes for a flag. */
function asArgument(path: string): string {
  const unlikeFlag = path.replace(/^-/, "./-");
  return /^[\w./+-]+$/.test(path) ? unlikeFlag : `'${unlikeFlag.replaceAll("'", "'\\''")}'`;
}

function faultOf({ name, paths, content, is_bag: isBag }: RecordingFile, limit: number): Fault {
  const excess = `${name} has ${sizeInWords(content.size)}, and the daemon takes ${sizeInWords(limit)} at once`;
  if (!isBag) return { text: `${excess}. Shorten it, or start the daemon with a larger --max-body.` };
  const output = `${baseName(name).replace(/\.(mcap|db3|bag|zstd|tar|zip)\b/g, "")}-motion.mcap`;
  const sources = paths.filter((path) => baseName(path) !== "metadata.yaml");
  return {
    text: `${excess}. This command copies the motion out of it, without the images. Add that copy in its place.`,
    command: `kfctl extract ${sources.map(asArgument).join(" ")} --output ${asArgument(output)}`,
  };
}

export async function findOversize(recordings: RecordingFile[]): Promise<Map<RecordingFile, Fault>> {
  if (recordings.length === 0) return new Map();
  const { max_body: limit } = await reply(api.GET("/v1/access"));
  return new Map(recordings.filter(({ content }) => content.size > limit).map((file) => [file, faultOf(file, limit)]));
}
