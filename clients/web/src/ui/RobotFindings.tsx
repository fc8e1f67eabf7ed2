// What the daemon found in a robot's files, and the user should know.
import type { JSX } from "preact";
import type { LinkPair, RobotSummary } from "../api/types";
import { Button, counted } from "./controls";

function Pairs({ title, pairs }: { title: string; pairs: LinkPair[] }): JSX.Element {
  return (
    <ul class="pairs" aria-label={title} tabIndex={0}>
      {pairs.map(({ link1, link2 }, index) => (
        <li key={index}>
          {link1} <span class="muted">and</span> {link2}
        </li>
      ))}
    </ul>
  );
}

export function AlwaysTouching({ robot, open }: { robot?: Partial<RobotSummary>; open?: boolean }): JSX.Element | null {
  const pairs = robot?.always_touching ?? [];
  if (pairs.length === 0) return null;
  return (
    <details open={open}>
      <summary>{counted(pairs.length, "pair")} of links allowed to touch</summary>
      <div class="stack">
        <p class="muted">They touch in every pose, so they are never checked against each other.</p>
        <Pairs title="Links that always touch" pairs={pairs} />
      </div>
    </details>
  );
}

interface MostlyTouchingProps {
  robot?: Partial<RobotSummary>;
  onAllow: (pairs: LinkPair[]) => unknown;
}

export function MostlyTouching({ robot, onAllow }: MostlyTouchingProps): JSX.Element | null {
  const pairs = robot?.mostly_touching ?? [];
  if (pairs.length === 0) return null;
  return (
    <div class="card stack">
      <p>These links touch at home and in most poses. Allow that only if the real ones cannot hit each other.</p>
      <Pairs title="Links that mostly touch" pairs={pairs} />
      <Button label="Allow them to touch" writes onClick={() => onAllow(pairs)} />
    </div>
  );
}

interface CandidatesProps {
  /** What a press does with the name. */
  title: string;
  names: string[];
  onChoose: (name: string) => unknown;
}

export function Candidates({ title, names, onChoose }: CandidatesProps): JSX.Element | null {
  if (names.length === 0) return null;
  return (
    <fieldset class="candidates row">
      <legend>{title}</legend>
      {names.map((name) => (
        <Button key={name} label={name} writes onClick={() => onChoose(name)} />
      ))}
    </fieldset>
  );
}
