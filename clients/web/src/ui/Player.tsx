import { Pause, Play, StepForward } from "lucide-preact";
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import { editedEnd } from "../state/ends";
import { isSplineProved, isUnfinished, plan, progress, showPlan } from "../state/planning";
import { resumePlan } from "../state/planRequests";
import { duration, isPlaying, rate, seek, time, togglePlaying } from "../state/playback";
import { needsRecheck, stillHolds } from "../state/recheck";
import { planList } from "../state/resultLists";
import { attempt } from "../state/tasks";
import { Button } from "./controls";
import { Downloads } from "./Downloads";
import { EndButtons, EndEditor } from "./EndEditor";
import { GripperCommands, GripperEvents, Steps } from "./Moves";
import { PlanStatus } from "./PlanStatus";
import { describeOptions, titleOf } from "./planText";
import { Plots } from "./Plots";
import { Recheck } from "./Recheck";
import { ResultPicker } from "./ResultPicker";

function Scrubber(): JSX.Element {
  const text = `${time.value.toFixed(2)} / ${duration.value.toFixed(2)} s`;
  return (
    <>
      <input
        type="range"
        class="grow"
        aria-label="Time"
        aria-valuetext={text}
        max={200}
        value={(200 * time.value) / (duration.value || 1)}
        onInput={(event) => seek((event.currentTarget.valueAsNumber / 200) * duration.value)}
      />
      <span class="reading">{text}</span>
    </>
  );
}

function ResumeButton({ plan }: { plan: Plan }): JSX.Element {
  const isUnderWay = time.value > 0 && time.value < duration.value;
  function resume(): Promise<void> {
    seek(time.value);
    return attempt("It was not resumed", resumePlan(plan.id, time.value));
  }
  return (
    <Button
      icon={StepForward}
      label="Plan from here"
      writes
      hint={
        isUnderWay
          ? "Resume this plan from its position and speed at this time, in the scene as it is now"
          : "To resume this plan, first go to a time within it"
      }
      disabled={!isUnderWay}
      onClick={resume}
    />
  );
}

function Solved({ plan }: { plan: Plan }): JSX.Element {
  const { events = [] } = plan;
  return (
    <>
      <div class="row transport">
        <Button
          icon={isPlaying.value ? Pause : Play}
          label={isPlaying.value ? "Pause" : "Play"}
          look="icon"
          onClick={togglePlaying}
        />
        <Scrubber />
        <select
          aria-label="Playback speed"
          value={rate.value}
          onInput={(event) => (rate.value = Number(event.currentTarget.value))}
        >
          {[0.1, 0.25, 0.5, 1, 2].map((factor) => (
            <option key={factor} value={factor}>
              {factor}×
            </option>
          ))}
        </select>
        {!plan.batch && !plan.steps && <ResumeButton plan={plan} />}
        <Downloads plan={plan} />
      </div>
      {plan.steps && <Steps plan={plan} />}
      {events.length > 0 ? <GripperEvents events={events} /> : <GripperCommands plan={plan} />}
      <Plots plan={plan} />
    </>
  );
}

function PlanPicker(): JSX.Element {
  const shown = plan.value;
  return (
    <ResultPicker
      label="The skill's plans"
      list={planList}
      shown={shown?.batch ? undefined : shown?.id}
      otherwise={shown ? titleOf(shown) : "Earlier plans"}
      describe={({ status, request }) => `${status} · ${describeOptions(request)}`}
      onPick={(id) => showPlan({ id }, { adoptsOptions: true })}
    />
  );
}

export function Player(): JSX.Element {
  const [shown, end] = [plan.value, editedEnd.value];
  return (
    <div class="player">
      <div class="row heading">
        {shown ? <PlanStatus plan={shown} /> : <span class="grow" />}
        <PlanPicker />
        <EndButtons />
      </div>
      {!end && needsRecheck.value && <Recheck />}
      {!end && shown?.status === "solved" && !isSplineProved(shown) && !stillHolds.value && (
        <strong class="verdict warning">
          An earlier release made it, and proved only the straight lines between its points. Plan again to prove the
          spline that a controller runs.
        </strong>
      )}
      {end && <EndEditor key={end} end={end} />}
      {!end && !shown && <p class="empty grow">Press Plan to get verified, timed motion, and play it here.</p>}
      {!end && shown?.status === "solved" && <Solved plan={shown} />}
      {isUnfinished.value && <progress aria-label="Segments found" value={progress.value.share} />}
    </div>
  );
}
