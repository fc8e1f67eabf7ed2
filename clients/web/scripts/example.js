// Packs examples/pour into one module, so that the dashboard can offer it. Like build.js, it runs on Node.js 12.
import { readdirSync, readFileSync, statSync, writeFileSync } from "fs";

const EXAMPLES = "../../examples";

function filesAt(path) {
  const place = `${EXAMPLES}/${path}`;
  if (!statSync(place).isDirectory()) return [{ path, text: readFileSync(place, "utf8") }];
  const names = readdirSync(place).filter((name) => !name.startsWith("."));
  return names.sort().flatMap((name) => filesAt(`${path}/${name}`));
}

writeFileSync("src/upload/example.json", JSON.stringify(filesAt("pour")));
