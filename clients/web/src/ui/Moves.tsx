// The picks and places of a demonstration of objects, and of a plan.
import type { JSX } from "preact";
import type { Demo, Plan } from "../api/types";
import { pointNow, seek } from "../state/playback";
import { Button } from "./controls";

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
