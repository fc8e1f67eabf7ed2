// The motion between two points of a plan, as a joint trajectory controller runs it.
import type { Plan } from "./api/types";

type Point = Plan["points"][number];

/** On the quintic through the positions, velocities and accelerations of both points (Hermite interpolation). */
export function positionsBetween(from: Point, to: Point, time: number): number[] {
  const span = to.time - from.time;
  const s = (time - from.time) / span;
  /** An end's terms at the share `u` of the way from it to the other end, which is `toOther` seconds later. */
  function termsOf(end: Point, joint: number, u: number, toOther: number): number {
    const [q = 0, v = 0, a = 0] = [end.positions, end.velocities, end.accelerations].map((values) => values[joint]);
    const elapsed = u * toOther;
    return (1 - u) ** 3 * (q * (1 + 3 * u + 6 * u * u) + v * elapsed * (1 + 3 * u) + (a * elapsed * elapsed) / 2);
  }
  return from.positions.map((_, joint) => termsOf(from, joint, s, span) + termsOf(to, joint, 1 - s, -span));
}
