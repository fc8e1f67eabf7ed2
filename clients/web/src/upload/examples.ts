// The examples of the start page. scripts/example.js packs them, and each is loaded only when it is opened.
import type { Upload } from "./files";

const PACKED = {
  pour: () => import("./example-pour.json"),
  cable: () => import("./example-cable.json"),
  tidying: () => import("./example-tidying.json"),
  handover: () => import("./example-handover.json"),
};

export type ExampleName = keyof typeof PACKED;

export async function exampleFiles(name: ExampleName): Promise<Upload[]> {
  const { default: files } = await PACKED[name]();
  return files.map(({ path, text }) => ({ path, content: new Blob([text]) }));
}
