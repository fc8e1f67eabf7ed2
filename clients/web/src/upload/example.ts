import FILES from "./example.json";
import type { Lesson } from "./teach";

export const EXAMPLE: Lesson = {
  name: "pour",
  files: FILES.map(({ path, text }) => ({ path, content: new Blob([text]) })),
};
