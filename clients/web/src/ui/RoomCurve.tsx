// How much room the object had along its way, and the steps that were fitted to that.
import type { JSX } from "preact";
import type { Inference } from "../api/types";
import { proposalColour } from "../state/suggestions";

const [WIDTH, HEIGHT, LEFT, TOP] = [260, 96, 30, 6];
const FLOOR = HEIGHT - 18;

export function RoomCurve({ curve, steps }: Inference["evidence"]): JSX.Element {
  const x = (index: number): number => LEFT + ((WIDTH - LEFT) * (index + 0.5)) / curve.length;
  const y = (ratio: number): number => FLOOR - (FLOOR - TOP) * ratio;
  const told = steps
    .map(({ ratio, guide }) => `${Math.round(100 * ratio)}%${guide ? ` (${guide})` : ""}`)
    .join(", then ");
  return (
    <figure class="room">
      <figcaption>Room to move, along the way</figcaption>
      <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`Room to move: ${told}`}>
        {[0, 0.5, 1].map((ratio) => (
          <g key={ratio}>
            <line class="rule" x1={LEFT} x2={WIDTH} y1={y(ratio)} y2={y(ratio)} />
            <text x={LEFT - 4} y={y(ratio) + 3} text-anchor="end">
              {100 * ratio}%
            </text>
          </g>
        ))}
        {steps.map(({ first, last, ratio, guide }) => (
          <g key={first} style={{ color: guide && proposalColour(guide) }}>
            {guide && <rect x={x(first - 0.5)} y={y(ratio)} width={x(last + 1) - x(first)} height={FLOOR - y(ratio)} />}
            <line class="step" x1={x(first - 0.5)} x2={x(last + 0.5)} y1={y(ratio)} y2={y(ratio)} />
          </g>
        ))}
        <polyline points={curve.map(({ ratio }, index) => `${x(index)},${y(ratio)}`).join(" ")} />
        <text x={LEFT} y={HEIGHT - 5}>
          start
        </text>
        <text x={WIDTH} y={HEIGHT - 5} text-anchor="end">
          end
        </text>
      </svg>
    </figure>
  );
}
