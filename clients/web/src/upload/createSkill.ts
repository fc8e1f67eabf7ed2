// Stores the skill that a manifest describes. Nothing stored is ever replaced: a name that is taken gets a number.
import { api, createAs, everyPage, messageOf, ONLY_IF_NEW, Refusal, reply } from "../api/client";
import type {
  Constraint,
  Demo,
  EditRequest,
  LinkPair,
  Robot,
  RobotSummary,
  Scene,
  SingleRobot,
  Skill,
} from "../api/types";
import { Faults, type Fault } from "./faults";
import { baseName } from "./files";
import { asBytes, bodyOf, recordingsOf, usedFiles, type ListedFile, type Manifest } from "./manifest";
import { findOversize } from "./oversize";
import { uploadRecordings, type Ask, type RecordingOptions } from "./recordings";
import { allOrNothing, noteCreated, type Created } from "./rollback";

export interface RobotChoices extends Pick<SingleRobot, "tip" | "group"> {
  /** One of the SRDF's group states. */
  home?: string;
  /** Beside those that the files allow to touch. */
  allowed?: LinkPair[];
}

export interface SkillRequest extends RobotChoices {
  name: string;
  manifest: Manifest;
  /** A stored robot, if the files have none. */
  robot?: string;
  recordings?: RecordingOptions;
  ask?: Ask;
  cancellation?: AbortSignal;
  onProgress?: (step: string) => void;
}

export interface CreatedSkill {
  name: string;
  /** As the daemon read it, if it came from the files. */
  robot?: RobotSummary;
  demos: Demo[];
  /** About the constraints, the recordings and the edits that were refused. */
  faults: Fault[];
  created: Created[];
}

/** A request that stores a resource is never aborted, since only its reply tells what there is to delete. */
function beginStep({ cancellation, onProgress }: SkillRequest, step: string): void {
  cancellation?.throwIfAborted();
  onProgress?.(step);
}

/** `subject` begins the message of a refusal. */
async function store(
  kind: Created["kind"],
  wanted: string,
  subject: (refusal: Refusal) => string,
  send: Parameters<typeof createAs>[1],
): Promise<string> {
  try {
    return await createAs(wanted, async (name) => {
      const sent = await send(name);
      // A skill's ETag changes with each of the parts that follow.
      const etag = kind === "skill" ? undefined : sent.response.headers.get("ETag");
      if (sent.response.ok) noteCreated({ kind, name, etag: etag ?? undefined });
      return sent;
    });
  } catch (error) {
    throw error instanceof Refusal
      ? new Faults([{ text: `${subject(error)}: ${messageOf(error)}` }], error.problem)
      : error;
  }
}

async function storeRobot(request: SkillRequest): Promise<{ name: string; robot?: RobotSummary }> {
  const { manifest, tip, group, home, allowed } = request;
  if (!manifest.robot && request.robot) return { name: request.robot };
  if (!manifest.robot) throw new Faults([{ text: "A skill needs a robot: add its description package, or a URDF." }]);
  const { path, urdf_path: urdfPath, srdf_path: srdfPath, limits_path: limitsPath, body: json } = manifest.robot;
  beginStep(request, "Uploading the robot");
  const chosen = { ...(tip && { tip }), ...(group && { group }), ...(home && { home }) };
  const body = { ...(await bodyOf<Robot>(manifest, json)), ...chosen } as Robot;
  if (allowed) body.allowed_collisions = [...(body.allowed_collisions ?? []), ...allowed];
  let robot: RobotSummary | undefined;
  const name = await store(
    "robot",
    urdfPath ? baseName(urdfPath).replace(/(.)\.\w+$/, "$1") : request.name,
    ({ problem }) =>
      ({ "/urdf": urdfPath, "/srdf": srdfPath, "/joint_limits_yaml": limitsPath })[problem.pointer] ?? path,
    async (name) => {
      const params = { path: { name } };
      const sent = await api.PUT("/v1/robots/{name}", { params, headers: ONLY_IF_NEW, body: { ...body, name } });
      // `reply` rewords this same object.
      robot = sent.data;
      return sent;
    },
  );
  return { name, robot };
}

function storeScene(request: SkillRequest, { name: wanted = "scene", ...body }: Scene): Promise<string> {
  beginStep(request, "Uploading the scenes");
  return store(
    "scene",
    wanted,
    () => `Scene “${wanted}”`,
    (name) => api.PUT("/v1/scenes/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
}

/** Fills `sceneNames` with the name that each of the task's scenes is stored under. */
async function storeSkill(
  request: SkillRequest,
  robot: string,
  sceneNames: Map<string | undefined, string>,
): Promise<string> {
  const { manifest } = request;
  for (const scene of await bodyOf<Scene[]>(manifest, manifest.scenes ?? "[]"))
    sceneNames.set(scene.name, await storeScene(request, scene));
  const settings = manifest.settings ? await bodyOf<Skill["settings"]>(manifest, manifest.settings) : undefined;
  const body = { robot, scene: [...sceneNames.values()][0], settings };
  beginStep(request, "Storing the skill");
  return store(
    "skill",
    request.name,
    () => `Skill “${request.name}”`,
    (name) => api.PUT("/v1/skills/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body }),
  );
}

async function importSkill(request: SkillRequest, file: ListedFile): Promise<string> {
  beginStep(request, "Importing");
  const robots = await everyPage((query) => api.GET("/v1/robots", { params: { query } }));
  const scenes = await everyPage((query) => api.GET("/v1/scenes", { params: { query } }));
  return store(
    "skill",
    request.name,
    () => file.path,
    async (name) => {
      const sent = await api.POST("/v1/skills/{name}/import", { params: { path: { name } }, ...asBytes(file) });
      // An import may use a robot that is stored already.
      const { robot, scene } = sent.data ?? {};
      if (robot && !robots.some((other) => other.name === robot)) noteCreated({ kind: "robot", name: robot });
      if (scene && !scenes.some((other) => other.name === scene)) noteCreated({ kind: "scene", name: scene });
      return sent;
    },
  );
}

async function storeConstraints(request: SkillRequest, skill: string): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const body of await bodyOf<Constraint[]>(request.manifest, request.manifest.constraints ?? "[]")) {
    beginStep(request, "Storing the constraints");
    const params = { path: { skill, name: String(body.id) } };
    await reply(api.PUT("/v1/skills/{skill}/constraints/{name}", { params, body })).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      faults.push({ text: `Constraint “${params.path.name}”: ${messageOf(error)}` });
    });
  }
  return faults;
}

/** Returns what is wrong with each that is refused. */
async function storeEdits(request: SkillRequest, skill: string): Promise<Fault[]> {
  const edits = await bodyOf<EditRequest[]>(request.manifest, request.manifest.edits ?? "[]");
  const faults: Fault[] = [];
  for (const [index, body] of edits.entries()) {
    beginStep(request, "Storing the edits");
    await reply(api.POST("/v1/skills/{skill}/edits", { params: { path: { skill } }, body })).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      faults.push({ text: `The task's edit ${index + 1}: ${messageOf(error)}` });
    });
  }
  if (faults.length < edits.length) await buildModel(request, skill);
  return faults;
}

async function buildModel(request: SkillRequest, skill: string): Promise<void> {
  beginStep(request, "Learning");
  const sending = { params: { path: { skill } }, body: {}, signal: request.cancellation };
  // If no model can be learned yet, the skill's own page says why.
  await reply(api.POST("/v1/skills/{skill}/models", sending)).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
  });
}

async function storeRobotAndSkill(
  request: SkillRequest,
  sceneNames: Map<string | undefined, string>,
): Promise<Pick<CreatedSkill, "name" | "robot">> {
  const { name, robot } = await storeRobot(request);
  return { name: await storeSkill(request, name, sceneNames), robot };
}

async function storeAll(request: SkillRequest): Promise<Omit<CreatedSkill, "created">> {
  const { manifest, recordings: options = {}, ask, cancellation } = request;
  const [[exported], sceneNames] = [usedFiles(manifest, "export"), new Map<string | undefined, string>()];
  const made = exported
    ? { name: await importSkill(request, exported) }
    : await storeRobotAndSkill(request, sceneNames);
  const recordings = recordingsOf(manifest).map((file) => ({
    ...file,
    scene: file.scene && sceneNames.get(file.scene),
  }));
  const faults = await storeConstraints(request, made.name);
  beginStep(request, "Uploading the recordings");
  const uploaded = await uploadRecordings({ skill: made.name, options, ask, cancellation }, recordings);
  faults.push(...uploaded.faults);
  if (uploaded.demos.length > 0) await buildModel(request, made.name);
  else if (recordings.length > 0 && !exported) throw new Faults(faults);
  faults.push(...(await storeEdits(request, made.name)));
  cancellation?.throwIfAborted();
  return { ...made, demos: uploaded.demos, faults };
}

/** What stops the files from making a skill, as far as that is known before any is sent. */
export async function faultsBeforeSending(manifest: Manifest): Promise<Fault[]> {
  const oversize = await findOversize(recordingsOf(manifest));
  return [...manifest.problems.map((text) => ({ text })), ...oversize.values()];
}

/** If it throws, nothing is left on the daemon. It does so too if every recording is refused. */
export async function createSkill(request: SkillRequest): Promise<CreatedSkill> {
  const faults = await faultsBeforeSending(request.manifest);
  if (faults.length > 0) throw new Faults(faults);
  const { result, created } = await allOrNothing(() => storeAll(request));
  return { ...result, created };
}
