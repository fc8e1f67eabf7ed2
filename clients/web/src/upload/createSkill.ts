// Stores the skill that a manifest describes. Nothing stored is ever replaced: a name that is taken gets a number.
import { api, createAs, everyPage, messageOf, ONLY_IF_NEW, Refusal, reply } from "../api/client";
import type { Constraint, EditRequest, Robot, Scene, Skill } from "../api/types";
import { baseName } from "./files";
import { asBytes, bodyOf, usedFiles, type ListedFile, type Manifest } from "./manifest";
import { uploadRecordings, type RecordingOptions } from "./recordings";
import { allOrNothing, noteCreated, type Created } from "./rollback";

export interface SkillRequest {
  name: string;
  manifest: Manifest;
  /** A stored robot, if the files have none. */
  robot?: string;
  tip?: string;
  recordings?: RecordingOptions;
  cancellation?: AbortSignal;
  onProgress?: (step: string) => void;
}

export interface CreatedSkill {
  name: string;
  /** About the constraints, the recordings and the edits that were refused. */
  faults: string[];
  created: Created[];
}

/** Several things are wrong, and no skill was made. */
export class Faults extends Error {
  constructor(readonly faults: string[]) {
    super(faults.join("; "));
  }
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
    throw error instanceof Refusal ? new Faults([`${subject(error)}: ${messageOf(error)}`]) : error;
  }
}

async function storeRobot(request: SkillRequest): Promise<string> {
  const { manifest, tip } = request;
  if (!manifest.robot && request.robot) return request.robot;
  if (!manifest.robot) throw new Faults(["A skill needs a robot: add a URDF file, with any xacro expanded."]);
  const { path, urdf_path: urdfPath, limits_path: limitsPath, body: json } = manifest.robot;
  beginStep(request, "Uploading the robot");
  const body = { ...(await bodyOf<Robot>(manifest, json)), ...(tip && { tip }) };
  return store(
    "robot",
    urdfPath ? baseName(urdfPath).replace(/(.)\.\w+$/, "$1") : request.name,
    ({ problem }) => ({ "/urdf": urdfPath, "/joint_limits_yaml": limitsPath })[problem.pointer] ?? path,
    (name) =>
      api.PUT("/v1/robots/{name}", { params: { path: { name } }, headers: ONLY_IF_NEW, body: { ...body, name } }),
  );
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
async function storeSkill(request: SkillRequest, sceneNames: Map<string | undefined, string>): Promise<string> {
  const { manifest } = request;
  const robot = await storeRobot(request);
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

async function storeConstraints(request: SkillRequest, skill: string): Promise<string[]> {
  const faults: string[] = [];
  for (const body of await bodyOf<Constraint[]>(request.manifest, request.manifest.constraints ?? "[]")) {
    beginStep(request, "Storing the constraints");
    const params = { path: { skill, name: String(body.id) } };
    await reply(api.PUT("/v1/skills/{skill}/constraints/{name}", { params, body })).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      faults.push(`Constraint “${params.path.name}”: ${messageOf(error)}`);
    });
  }
  return faults;
}

/** Returns what is wrong with each that is refused. */
async function storeEdits(request: SkillRequest, skill: string): Promise<string[]> {
  const edits = await bodyOf<EditRequest[]>(request.manifest, request.manifest.edits ?? "[]");
  const faults: string[] = [];
  for (const [index, body] of edits.entries()) {
    beginStep(request, "Storing the edits");
    await reply(api.POST("/v1/skills/{skill}/edits", { params: { path: { skill } }, body })).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      faults.push(`The task's edit ${index + 1}: ${messageOf(error)}`);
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

async function storeAll(request: SkillRequest): Promise<Omit<CreatedSkill, "created">> {
  const { manifest, cancellation } = request;
  const [[exported], sceneNames] = [usedFiles(manifest, "export"), new Map<string | undefined, string>()];
  const name = exported ? await importSkill(request, exported) : await storeSkill(request, sceneNames);
  const recordings = usedFiles(manifest, "recording").map((file) => ({
    ...file,
    scene: file.scene && sceneNames.get(file.scene),
  }));
  const faults = await storeConstraints(request, name);
  beginStep(request, "Uploading the recordings");
  const refusals = await uploadRecordings(name, recordings, request.recordings ?? {}, cancellation);
  faults.push(...refusals);
  if (refusals.length < recordings.length) await buildModel(request, name);
  else if (refusals.length > 0 && !exported) throw new Faults(faults);
  faults.push(...(await storeEdits(request, name)));
  cancellation?.throwIfAborted();
  return { name, faults };
}

/** If it throws, nothing is left on the daemon. It does so too if every recording is refused. */
export async function createSkill(request: SkillRequest): Promise<CreatedSkill> {
  if (request.manifest.problems.length > 0) throw new Faults(request.manifest.problems);
  const { result, created } = await allOrNothing(() => storeAll(request));
  return { ...result, created };
}
