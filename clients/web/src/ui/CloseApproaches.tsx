// The spans of a plan that keep less than the clearance that was asked for.
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import { seek } from "../state/playback";
import { isProofCurrent } from "../state/recheck";
import { Button } from "./controls";
import { lowerBound } from "./planText";

export function CloseApproaches({
  plan: { close_approaches: spans = [], points },
}: {
  plan: Plan;
}): JSX.Element | null {
  if (spans.length === 0) return null;
  return (
    <ol class="approaches" aria-label="Close approaches">
      {spans.map(({ first, last, bodies, distance }) => {
        const [from = 0, to = 0] = [points[first]?.time, points[last]?.time];
        return (
          <li key={first}>
            <Button label={`${from.toFixed(2)}–${to.toFixed(2)} s`} look="link" onClick={() => seek((from + to) / 2)} />{" "}
            {bodies.map((body) => `“${body}”`).join(" near ")}: at least {lowerBound(distance)}
            {!isProofCurrent.value && ", when it was planned"}
          </li>
        );
      })}
    </ol>
  );
}
