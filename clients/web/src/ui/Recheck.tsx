// What the daemon says of the plan on show in a scene that has changed.
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import type { Check } from "../api/types";
import { seek } from "../state/playback";
import { recheck } from "../state/recheck";
import { isNews } from "../wording";
import { Button } from "./controls";
import { describeClearance } from "./planText";

function Failure({ code, detail, time }: NonNullable<Check["failure"]>): JSX.Element {
  const when = `${time.toFixed(2)} s`;
  return (
    <>
      <strong class="fault">
        {code === "not_proved"
          ? `In today's scene it is not proved beyond ${when}`
          : `In today's scene it fails at ${when}`}
        : {detail}. Plan again before you run it.
      </strong>{" "}
      <Button label={`Go to ${when}`} look="link" onClick={() => seek(time)} />
    </>
  );
}

function Verdict({ failure, clearance, warnings }: Check): JSX.Element {
  return (
    <>
      {failure ? (
        <Failure {...failure} />
      ) : (
        <strong class="proved">It still holds in today's scene: proved again; {describeClearance(clearance)}.</strong>
      )}
      {warnings.filter(isNews).map((warning) => (
        <span key={warning} class="warning">
          {" "}
          Note: {warning}.
        </span>
      ))}
    </>
  );
}

export function Recheck(): JSX.Element {
  const { value: check, refusal } = recheck.outcome.value ?? {};
  const waiting = isConnected.value
    ? "Checking it in today's scene…"
    : "It cannot be checked in today's scene while offline.";
  return (
    <p class="recheck verdict" role="status">
      {check && <Verdict {...check} />}
      {refusal && (
        <>
          <strong class="fault">It was not checked in today's scene: {refusal}.</strong>{" "}
          <Button label="Check again" look="link" onClick={recheck.askAgain} />
        </>
      )}
      {!check && !refusal && waiting}
    </p>
  );
}
