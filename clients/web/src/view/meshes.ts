// Reads the mesh files that came with a robot. Whatever they refer to is looked for among those, never fetched.
import { LoadingManager, Mesh, type BufferGeometry, type Object3D } from "three";
import { ColladaLoader } from "three/addons/loaders/ColladaLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";
import type { MeshFile } from "../api/types";
import { baseName } from "../upload/files";
import { meshesOf } from "./solids";

export interface LoadedMesh {
  object: Object3D;
  hasMaterials: boolean;
}

const WHITE_PIXEL = "data:image/gif;base64,R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=";

function withNormals(geometry: BufferGeometry): Mesh {
  geometry.computeVertexNormals();
  return new Mesh(geometry);
}

async function parse(ending: string, bytes: ArrayBuffer, manager: LoadingManager): Promise<Object3D | undefined> {
  const text = (): string => new TextDecoder().decode(bytes);
  if (ending === "stl") return withNormals(new STLLoader().parse(bytes));
  if (ending === "ply") return withNormals(new PLYLoader().parse(bytes));
  if (ending === "obj") return new OBJLoader().parse(text());
  if (ending === "glb") return (await new GLTFLoader(manager).parseAsync(bytes, "")).scene;
  // As in ROS and in the planner, a file's axes are the link's, whichever it calls up.
  const scene = ending === "dae" ? new ColladaLoader(manager).parse(text(), "")?.scene : undefined;
  scene?.quaternion.identity();
  return scene;
}

/** Those that can be read, by name. `onTexture` is called when a texture has arrived. */
export async function readMeshes(files: MeshFile[], onTexture: () => void): Promise<Map<string, LoadedMesh>> {
  const manager = new LoadingManager(onTexture).setURLModifier((url) => {
    const texture = files.find(({ name }) => baseName(name).toLowerCase() === baseName(url).toLowerCase());
    return /^(data|blob):/.test(url) ? url : texture ? `data:image/png;base64,${texture.base64}` : WHITE_PIXEL;
  });
  const meshes = new Map<string, LoadedMesh>();
  for (const { name, base64 } of files) {
    const ending = name.toLowerCase().split(".").at(-1) ?? "";
    const object = await fetch(`data:application/octet-stream;base64,${base64}`)
      .then(async (response) => parse(ending, await response.arrayBuffer(), manager))
      .catch(() => undefined);
    if (!object || meshesOf(object).length === 0) continue;
    // A modeller's lamps and cameras are no part of the robot.
    object.traverse((child) => (child.visible &&= !("isLight" in child)));
    meshes.set(name, { object, hasMaterials: ending === "dae" || ending === "glb" });
  }
  return meshes;
}
