// The limits that a robot's joints are planned with, whichever file gave them.
import type { JSX } from "preact";
import type { Kinematics } from "../api/types";
import { figures, jointUnits } from "./units";

type Joint = Kinematics["joints"][number];

const LIMITS = [
  { title: "Speed", key: "max_velocity", quantity: "velocity" },
  { title: "Accel.", key: "max_acceleration", quantity: "acceleration" },
  { title: "Jerk", key: "max_jerk", quantity: "jerk" },
  { title: "Effort", key: "max_effort", quantity: "effort" },
] as const;

function rangeOf({ lower, upper, soft_lower: from = lower, soft_upper: to = upper }: Joint, factor: number): string {
  return from === undefined || to === undefined ? "endless" : `${figures(from * factor)} to ${figures(to * factor)}`;
}

/** Of joints that all turn, or all slide. */
function Table({ joints }: { joints: Joint[] }): JSX.Element | null {
  if (joints.length === 0) return null;
  const units = jointUnits(joints[0]?.type);
  return (
    <table>
      <thead>
        <tr>
          <th>Joint</th>
          {[{ title: "Range", quantity: "position" } as const, ...LIMITS].map(({ title, quantity }) => (
            <th key={title}>
              {title} <small>{units[quantity].symbol}</small>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {joints.map((joint) => (
          <tr key={joint.name}>
            <th scope="row">{joint.name}</th>
            <td>{rangeOf(joint, units.position.factor)}</td>
            {LIMITS.map(({ key, quantity }) => (
              <td key={key}>{joint[key] === undefined ? "–" : figures(joint[key] * units[quantity].factor)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function RobotLimits({ joints = [], onOpen }: { joints?: Joint[]; onOpen?: () => void }): JSX.Element {
  return (
    <details class="limits" onToggle={({ currentTarget }) => currentTarget.open && onOpen?.()}>
      <summary>Joint limits</summary>
      <div class="scrolls stack" role="group" aria-label="Joint limits" tabIndex={0}>
        <Table joints={joints.filter(({ type }) => type !== "prismatic")} />
        <Table joints={joints.filter(({ type }) => type === "prismatic")} />
      </div>
    </details>
  );
}
