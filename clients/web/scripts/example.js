// Packs each example of the start page into a module of its own. Like build.js, it runs on Node.js 12.
import { readdirSync, readFileSync, statSync, writeFileSync } from "fs";

const EXAMPLES = "../../examples";

function filesAt(path) {
  const place = `${EXAMPLES}/${path}`;
  if (!statSync(place).isDirectory()) return [{ path, text: readFileSync(place, "utf8") }];
  const names = readdirSync(place).filter((name) => !name.startsWith("."));
  return names.sort().flatMap((name) => filesAt(`${path}/${name}`));
}

for (const name of ["pour", "cable", "tidying", "handover"])
  writeFileSync(`src/upload/example-${name}.json`, JSON.stringify(filesAt(name)));
