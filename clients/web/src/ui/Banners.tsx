// What needs the user's attention: a lost connection, a change that could not be saved, and failed requests.
import { TriangleAlert, WifiOff, X } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { isTurnedDown } from "../api/token";
import { summaryOf } from "../constraints/templates";
import { describeChange, type Change } from "../state/changes";
import { Conflict } from "../state/commit";
import { discardObstructed } from "../state/editing";
import { insist, obstruction, outbox } from "../state/outbox";
import { notices } from "../state/tasks";
import { Button, counted } from "./controls";
import { TokenButton } from "./SignIn";

function conflictText({ kind, name, after }: Change, { theirs }: Conflict): string {
  const inBrief = (value: Change["after"]): string =>
    !value ? "deleted" : "type" in value ? summaryOf(value) : "changed";
  const sides = inBrief(theirs) === inBrief(after) ? "" : ` Theirs: ${inBrief(theirs)}. Yours: ${inBrief(after)}.`;
  return `Someone else changed ${kind} “${name}” first.${sides}`;
}

function Obstruction({ change, cause }: { change: Change; cause: Error }): JSX.Element {
  const isConflict = cause instanceof Conflict;
  const others = outbox.value.length - 1;
  return (
    <div class="banner row" role="alert">
      <TriangleAlert aria-hidden />
      <span class="grow">
        {isConflict ? conflictText(change, cause) : `${describeChange(change)} is not saved: ${cause.message}.`}
        {others > 0 && ` Waiting behind it: ${counted(others, "change")}.`}
      </span>
      <Button label={isConflict ? "Keep mine" : "Try again"} onClick={insist} />
      <Button label={isConflict ? "Use theirs" : "Discard"} onClick={discardObstructed} />
    </div>
  );
}

export function Banners(): JSX.Element {
  const [stuck] = outbox.value;
  return (
    <section aria-label="Messages">
      {!isConnected.value && (
        <div class="banner row" role="alert">
          <WifiOff aria-hidden />
          <span class="grow">
            {isTurnedDown.value
              ? "This daemon needs a token."
              : "The daemon cannot be reached. Changes are kept in this tab, and saved when it is back."}
            {stuck && ` Waiting: ${counted(outbox.value.length, "change")}.`}
          </span>
          {isTurnedDown.value && <TokenButton />}
        </div>
      )}
      {stuck && obstruction.value && <Obstruction change={stuck} cause={obstruction.value} />}
      {notices.value.slice(-4).map((text) => (
        <div key={text} class="banner row" role="alert">
          <TriangleAlert aria-hidden />
          <span class="grow">{text}</span>
          <Button
            icon={X}
            label="Dismiss"
            look="icon"
            onClick={() => (notices.value = notices.value.filter((other) => other !== text))}
          />
        </div>
      ))}
    </section>
  );
}
