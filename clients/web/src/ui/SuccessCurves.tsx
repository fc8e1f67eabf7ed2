// For each variation of a batch, the share of its trials that were solved within a time.
import type { JSX } from "preact";
import type { Trial } from "../api/types";
import { seriesColour } from "../palette";

const [WIDTH, HEIGHT, LEFT, TOP, RIGHT] = [300, 170, 34, 6, 18];
const FLOOR = HEIGHT - 18;

export function SuccessCurves({ trials, count }: { trials: Trial[]; count: number }): JSX.Element {
  const tried = trials.filter(({ status }) => status !== "queued" && status !== "cancelled");
  const powersOf = (some: Trial[]): number[] =>
    some
      .flatMap(({ status, planning_time: time }) => (status === "solved" && time ? Math.log10(1000 * time) : []))
      .sort((a, b) => a - b);
  const all = powersOf(tried);
  const least = Math.floor(all[0] ?? 0);
  const most = Math.max(Math.ceil(all.at(-1) ?? 1), least + 1);
  const x = (power: number): number => LEFT + ((WIDTH - LEFT - RIGHT) * (power - least)) / (most - least);
  const y = (share: number): number => FLOOR - (FLOOR - TOP) * share;
  function curve(variation: number): string {
    const own = tried.filter((trial) => trial.variation === variation);
    const steps = powersOf(own).map((power, index) => `H${x(power)}V${y((index + 1) / own.length)}`);
    return `M${LEFT},${FLOOR}${steps.join("")}H${x(most)}`;
  }
  return (
    <figure class="room">
      <figcaption>Solved within a time</figcaption>
      <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label="The share solved against planning time">
        {[0, 0.5, 1].map((share) => (
          <g key={share}>
            <line class="rule" x1={LEFT} x2={x(most)} y1={y(share)} y2={y(share)} />
            <text x={LEFT - 4} y={y(share) + 3} text-anchor="end">
              {100 * share}%
            </text>
          </g>
        ))}
        {Array.from({ length: most - least + 1 }, (_, step) => least + step).map((power) => (
          <text key={power} x={x(power)} y={HEIGHT - 5} text-anchor="middle">
            {power < 3 ? `${Number(`1e${power}`)} ms` : `${10 ** (power - 3)} s`}
          </text>
        ))}
        {Array.from({ length: count }, (_, variation) => (
          <path key={variation} d={curve(variation)} stroke={seriesColour(variation)} />
        ))}
      </svg>
    </figure>
  );
}
