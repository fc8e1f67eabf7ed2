// Bundles the dashboard into build/web. Ubuntu 22.04 has Node.js 12, on which esbuild runs and Vite does not, so
// this file keeps to that version's language and library. esbuild 0.21 is the last that npm installs there.
import esbuild from "esbuild";
import { mkdirSync, readdirSync, readFileSync, unlinkSync, writeFileSync } from "fs";
import { basename } from "path";

const OUTPUT = "../../build/web";
const ASSETS = `${OUTPUT}/assets`;
const SCRIPT = "src/main.tsx";
const ICON = "src/icon.svg";

// The daemon embeds whatever is there.
mkdirSync(ASSETS, { recursive: true });
for (const name of readdirSync(ASSETS)) unlinkSync(`${ASSETS}/${name}`);

const { outputs } = esbuild.buildSync({
  entryPoints: [SCRIPT],
  outdir: ASSETS,
  // The daemon lets browsers keep assets for ever.
  entryNames: "[name]-[hash]",
  loader: { ".svg": "dataurl", ".woff2": "file" },
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: "es2022",
  metafile: true,
}).metafile;

// Relative, so that it also works under a proxy's prefix.
const urlOf = (path) => `./assets/${basename(path)}`;

const script = Object.keys(outputs).find((path) => outputs[path].entryPoint === SCRIPT);
const page = readFileSync("index.html", "utf8")
  .replace(`/${ICON}`, `data:image/svg+xml;base64,${readFileSync(ICON, "base64")}`)
  .replace(`/${SCRIPT}`, urlOf(script))
  .replace("</head>", `  <link rel="stylesheet" href="${urlOf(outputs[script].cssBundle)}" />\n  </head>`);
writeFileSync(`${OUTPUT}/index.html`, page);
