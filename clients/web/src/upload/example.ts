import FILES from "./example.json";
import type { SkillFiles } from "./teach";

export const EXAMPLE: SkillFiles = {
  name: "pour",
  files: FILES.map(({ path, text }) => ({ path, content: new Blob([text]) })),
};
