// The picks and places of a demonstration of objects, and a plan's steps and what its gripper does.
import type { JSX } from "preact";
import type { Demo, Plan } from "../api/types";
import { pointNow, seek } from "../state/playback";
import { Button } from "./controls";
import { describeCommand, describeGripper, seconds } from "./keyframeText";
import { describeStep } from "./planText";

export function ShownMoves({ demo: { id, name, moves = [] } }: { demo: Demo }): JSX.Element {
  return (
    <div class="player">
      <p class="hint">
        The objects are moved in the order of {name ?? `demo ${id}`}. Constraints hold while an object is held.
      </p>
      <ol class="moves" aria-label="Moves">
        {moves.map(({ object, first_frame: first, last_frame: last }) => (
          <li key={`${object} ${first}`} class="card">
            {object || "the object"}{" "}
            <span class="muted">
              frames {first}–{last}
            </span>
          </li>
        ))}
      </ol>
    </div>
  );
}

export function Steps({ plan: { steps = [], request, points } }: { plan: Plan }): JSX.Element {
  const latest = steps.findLastIndex(({ first = 0 }) => first <= pointNow.value);
  return (
    <ol class="moves" aria-label="The plan's steps">
      {steps.map(({ first = 0, last = 0, model }, index) => {
        const [from = 0, to = 0] = [points[first]?.time, points[last]?.time];
        return (
          <li key={index}>
            <Button
              label={`${index + 1}. ${describeStep(request.steps?.[index])}`}
              hint={`From ${seconds(from)} to ${seconds(to)}${model === undefined ? "" : `, by model ${model}`}`}
              pressed={index === latest}
              onClick={() => seek(from)}
            />
          </li>
        );
      })}
    </ol>
  );
}

export function GripperEvents({ events }: { events: NonNullable<Plan["events"]> }): JSX.Element {
  const latest = events.findLast(({ point }) => point <= pointNow.value);
  return (
    <ol class="moves" aria-label="Grasps and releases">
      {events.map((event) => (
        <li key={`${event.point} ${event.type}`}>
          <Button
            label={event.type === "grasp" ? `Take ${event.object}` : `Put it on ${event.support}`}
            hint={`By handle ${event.handle}, at ${event.time.toFixed(2)} s`}
            pressed={event === latest}
            onClick={() => seek(event.time)}
          />
        </li>
      ))}
    </ol>
  );
}

export function GripperCommands({ plan }: { plan: Plan }): JSX.Element | null {
  const { gripper_at_start: atStart, gripper_commands: commands = [] } = plan;
  if (!atStart && commands.length === 0) return null;
  const latest = commands.findLast(({ point }) => point <= pointNow.value);
  return (
    <ol class="moves" aria-label="Gripper commands">
      {atStart && <li class="muted">The gripper must be {describeGripper(atStart)} to begin with.</li>}
      {commands.map((command, index) => (
        <li key={index}>
          <Button
            label={`${command.gripper ? `${command.gripper}: ` : ""}${describeCommand(command)} at ${seconds(command.time)}`}
            hint={`The arm rests for ${command.duration.toFixed(2)} s meanwhile`}
            pressed={command === latest}
            onClick={() => seek(command.time)}
          />
        </li>
      ))}
    </ol>
  );
}
