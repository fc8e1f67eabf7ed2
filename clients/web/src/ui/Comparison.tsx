// What differs between two versions of the model. Their keyframes are matched by progress, as the numbers shift.
import type { JSX } from "preact";
import type { Vector3 } from "three";
import type { Keyframes } from "../api/types";
import { summaryOf } from "../constraints/templates";
import { vector } from "../geometry";
import { EARLIER, keyframeColour } from "../palette";
import { idOf, isSame } from "../state/changes";
import { comparedPair } from "../state/focus";

function tipAt({ keyframes }: Keyframes, progress: number): Vector3 {
  const index = Math.max(
    keyframes.findLastIndex((keyframe) => keyframe.progress <= progress),
    0,
  );
  const [from, to] = keyframes.slice(index, index + 2);
  const share = from && to ? (progress - from.progress) / (to.progress - from.progress) : 0;
  return vector(from?.pose.position).lerp(vector(to?.pose.position), share);
}

function describe(model: Keyframes, id: string): string {
  const constraint = model.constraints.find((other) => idOf(other) === id);
  const has = model.keyframes.map((keyframe) => keyframe.constraints.includes(id));
  const ranges = model.keyframes.flatMap(({ progress }, index) => {
    const percent = Math.round(100 * progress);
    if (!has[index] || (has[index - 1] && has[index + 1])) return [];
    return has[index + 1] ? `${percent}–` : `${percent}%, `;
  });
  const where = ranges.length ? `on ${ranges.join("").slice(0, -2)}` : "not applied";
  return constraint ? `${summaryOf(constraint)}; ${where}` : "absent";
}

export function Comparison(): JSX.Element | null {
  const pair = comparedPair.value;
  if (!pair) return null;
  const [earlier, later] = pair;
  const ids = [...new Set(pair.flatMap((model) => model.constraints.map(idOf)))];
  const differ = (id: string): boolean =>
    describe(earlier, id) !== describe(later, id) ||
    !isSame(...(pair.map((model) => model.constraints.find((other) => idOf(other) === id)) as [unknown, unknown]));
  const shifts = later.keyframes.map(({ progress, pose }) => tipAt(earlier, progress).distanceTo(pose.position));
  const largest = Math.max(...shifts);
  return (
    <>
      <table class="comparison" aria-label="Differences">
        <thead>
          <tr>
            <td />
            {pair.map((model, side) => (
              <th key={side} scope="col">
                <span class="swatch" style={{ background: side ? keyframeColour(0, 1) : EARLIER }} /> v{model.version}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          <tr>
            <th scope="row">Keyframes</th>
            <td>{earlier.keyframes.length}</td>
            <td>{later.keyframes.length}</td>
          </tr>
          {ids.filter(differ).map((id) => (
            <tr key={id}>
              <th scope="row">{id}</th>
              <td>{describe(earlier, id)}</td>
              <td>{describe(later, id)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted">
        {largest < 5e-4
          ? "The tip takes the same way."
          : `The tip moves by up to ${Math.round(1000 * largest)} mm, at keyframe ${shifts.indexOf(largest)}.`}
      </p>
    </>
  );
}
