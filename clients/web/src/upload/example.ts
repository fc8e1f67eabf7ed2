import type { Lesson } from "./teach";

const FILES = import.meta.glob<string>("../../../../examples/pour/**/*", {
  query: "?raw",
  import: "default",
  eager: true,
});

export const EXAMPLE: Lesson = {
  name: "pour",
  files: Object.entries(FILES).map(([path, text]) => ({
    path: path.replace(/.*examples\//, ""),
    content: new Blob([text]),
  })),
};
