// Between the API's vectors and poses and those of three.js. Both are in metres, with z up.
import { Euler, MathUtils, Matrix4, Quaternion, Vector3 } from "three";
import type * as Api from "./api/types";

export const AXES = ["x", "y", "z"] as const;
export const UP: Readonly<Vector3> = new Vector3(0, 0, 1);
export const DEGREES = MathUtils.RAD2DEG;

export function vector(given?: Api.Vector): Vector3 {
  return Array.isArray(given) ? new Vector3(...given) : new Vector3(given?.x, given?.y, given?.z);
}

export function rotation(given?: Api.Quaternion): Quaternion {
  return new Quaternion(given?.x, given?.y, given?.z, given?.w).normalize();
}

export function matrix(pose?: Api.Pose): Matrix4 {
  return new Matrix4().compose(vector(pose?.position), rotation(pose?.orientation), new Vector3(1, 1, 1));
}

export function rounded(value: number, decimals = 3): number {
  return Number(value.toFixed(decimals)) + 0;
}

/** To the millimetre, by default. */
export function xyz({ x, y, z }: Api.Xyz, decimals = 3): Api.Xyz {
  return { x: rounded(x, decimals), y: rounded(y, decimals), z: rounded(z, decimals) };
}

export function xyzw({ x, y, z, w }: Quaternion): Api.Quaternion {
  return { x: rounded(x, 9), y: rounded(y, 9), z: rounded(z, 9), w: rounded(w, 9) };
}

/** The position is to the micrometre, by default. */
export function poseOf(frame: Matrix4, decimals = 6): { position: Api.Xyz; orientation: Api.Quaternion } {
  return {
    position: xyz(new Vector3().setFromMatrixPosition(frame), decimals),
    orientation: xyzw(new Quaternion().setFromRotationMatrix(frame)),
  };
}

/** Within a micrometre and a microradian. */
export function isSameFrame(a: Matrix4, b: Matrix4): boolean {
  return a.elements.every((element, index) => Math.abs(element - (b.elements[index] ?? NaN)) < 1e-6);
}

/** The least turn that takes z to the direction. */
export function along(direction: Vector3): Quaternion {
  return new Quaternion().setFromUnitVectors(UP, direction.clone().normalize());
}

/** Roll, pitch and yaw as x, y and z, as in URDF: R = Rz(yaw) Ry(pitch) Rx(roll). */
export function toAngles(orientation?: Api.Quaternion): Api.Xyz {
  const { x, y, z } = new Euler().setFromQuaternion(rotation(orientation), "ZYX");
  return { x, y, z };
}

export function fromAngles({ x, y, z }: Api.Xyz): Api.Quaternion {
  return xyzw(new Quaternion().setFromEuler(new Euler(x, y, z, "ZYX")));
}
