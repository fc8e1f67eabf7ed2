// Makes a skill from the files that `kfctl push` takes, or from loose ones. Nothing stored is ever replaced.
import { api, createAs, messageOf, ONLY_IF_NEW, Refusal, reply } from "../api/client";
import type { Constraint, Robot, Scene, SingleRobot, Skill } from "../api/types";
import { base64Of, baseName, ofKind, textOf, type Upload } from "./files";

export interface SkillFiles {
  name: string;
  files: Upload[];
  /** A stored robot, if the files have none. */
  robot?: string;
  tip?: string;
  units?: "degrees";
}

type RobotOptions = Omit<SingleRobot, "urdf"> & {
  parts?: unknown;
  urdf_file?: string;
  srdf_file?: string;
  mesh_files?: string[];
};

interface Task {
  scenes?: Scene[];
  constraints?: Constraint[];
  settings?: Skill["settings"];
}

async function about<T>(subject: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw new Error(`${subject}: ${messageOf(error)}`, { cause: error });
  }
}

async function jsonOf(file?: Upload): Promise<object> {
  return file
    ? about(
        file.path,
        textOf(file).then((text) => JSON.parse(text) as object),
      )
    : {};
}

function theOne(files: Upload[], kind: "URDF" | "SRDF", named?: string): Upload | undefined {
  const found = named ? files.filter(({ path }) => baseName(path) === baseName(named)) : ofKind(files, kind);
  if (found.length > 1) throw new Error(`there are ${found.length} ${kind} files; remove all but one`);
  if (named && !found[0]) throw new Error(`robot.json names ${named}, which is not among the files`);
  return found[0];
}

function putRobot(wanted: string, body: Robot): Promise<string> {
  return createAs(wanted, (name) =>
    api.PUT("/v1/robots/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
}

async function storeRobot({ name, files, robot, tip }: SkillFiles): Promise<string> {
  const { urdf_file, srdf_file, ...options }: RobotOptions = await jsonOf(ofKind(files, "robot options")[0]);
  delete options.mesh_files;
  if (options.parts) return about("robot.json", putRobot(name, options as Robot));
  const urdfFile = theOne(files, "URDF", urdf_file);
  if (!urdfFile && robot) return robot;
  if (!urdfFile) throw new Error("a skill needs a robot: add a URDF file, with any xacro expanded");
  const srdfFile = theOne(files, "SRDF", srdf_file);
  const urdf = await textOf(urdfFile);
  // A robot's package often holds the meshes of its siblings too.
  const used = ofKind(files, "mesh").filter(({ path }) => urdf.toLowerCase().includes(baseName(path).toLowerCase()));
  const meshes = await Promise.all(
    [...used, ...(used.length ? ofKind(files, "texture") : [])].map(async (file) => ({
      name: file.path,
      base64: await base64Of(file),
    })),
  );
  const body = { ...options, ...(tip && { tip }), urdf, srdf: srdfFile && (await textOf(srdfFile)), meshes };
  return about(urdfFile.path, putRobot(baseName(urdfFile.path).replace(/\.urdf$/i, ""), body));
}

async function storeScene({ name: wanted = "scene", ...body }: Scene, files: Upload[]): Promise<string> {
  // In a task.json, an obstacle's file is a path.
  for (const obstacle of (body.obstacles as { file?: unknown }[] | undefined) ?? []) {
    const upload = files.find(
      ({ path }) => typeof obstacle.file === "string" && baseName(path) === baseName(obstacle.file),
    );
    if (upload) obstacle.file = { name: baseName(upload.path), base64: await base64Of(upload) };
  }
  const stored = createAs(wanted, (name) =>
    api.PUT("/v1/scenes/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
  return about(`scene “${wanted}”`, stored);
}

/** Sends a file's own bytes, which the daemon decodes. */
function asBytes({ content }: Upload): { body: never; bodySerializer: () => Blob } {
  return { body: content as never, bodySerializer: () => content };
}

/** Returns what was wrong with those that were refused. */
export async function addRecordings(skill: string, files: Upload[], units?: "degrees"): Promise<string[]> {
  const faults: string[] = [];
  for (const file of files) {
    const params = { path: { skill }, query: { name: baseName(file.path), units } };
    await reply(api.POST("/v1/skills/{skill}/demos", { params, ...asBytes(file) })).catch((error: unknown) =>
      faults.push(`${file.path}: ${messageOf(error)}`),
    );
  }
  return faults;
}

/** Throws if no skill came of it. `faults` are about the parts that were left out. */
export async function teach(upload: SkillFiles): Promise<{ skill: string; faults: string[] }> {
  const [bundle] = ofKind(upload.files, "exported skill");
  if (bundle) {
    const imported = createAs(upload.name, (name) =>
      api.POST("/v1/skills/{name}/import", { params: { path: { name } }, ...asBytes(bundle) }),
    );
    return { skill: await about(bundle.path, imported), faults: [] };
  }
  const task: Task = await jsonOf(ofKind(upload.files, "task")[0]);
  const robot = await storeRobot(upload);
  const scenes: string[] = [];
  for (const scene of task.scenes ?? []) scenes.push(await storeScene(scene, upload.files));
  const body = { robot, scene: scenes[0], settings: task.settings };
  const skill = await createAs(upload.name, (name) =>
    api.PUT("/v1/skills/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
  const faults: string[] = [];
  for (const constraint of task.constraints ?? []) {
    const params = { path: { skill, name: String(constraint.id) } };
    await reply(api.PUT("/v1/skills/{skill}/constraints/{name}", { params, body: constraint })).catch(
      (error: unknown) => faults.push(`constraint “${params.path.name}”: ${messageOf(error)}`),
    );
  }
  faults.push(...(await addRecordings(skill, ofKind(upload.files, "recording"), upload.units)));
  // If no model can be learned yet, the skill's own page says why.
  await reply(api.POST("/v1/skills/{skill}/models", { params: { path: { skill } }, body: {} })).catch(
    (error: unknown) => error instanceof Refusal || faults.push(messageOf(error)),
  );
  return { skill, faults };
}
