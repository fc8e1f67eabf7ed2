import { Download, Pause, Play } from "lucide-preact";
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import { editedEnd } from "../state/ends";
import { isChecked, isOutdated, isUnfinished, plan, progress, showPlan, urlOf } from "../state/planning";
import { duration, isPlaying, rate, seek, time, togglePlaying } from "../state/playback";
import { planList } from "../state/resultLists";
import { charts } from "./charts";
import { Button, Menu } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { EndButtons, EndEditor } from "./EndEditor";
import { GripperEvents } from "./Moves";
import { outdatedReason, PlanStatus } from "./PlanStatus";
import { describeOptions, titleOf } from "./planText";
import { Plot } from "./Plot";
import { ResultPicker } from "./ResultPicker";

const FORMATS = [
  { format: "csv", title: "CSV", ending: ".csv" },
  { format: "ros2", title: "ROS 2 JointTrajectory", ending: "-ros2.json" },
  { format: "ros1", title: "ROS 1 JointTrajectory", ending: "-ros1.json" },
];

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

function Downloads({ plan }: { plan: Plan }): JSX.Element {
  // Named as the daemon would, which does not know of all that makes a plan outdated here.
  const stem = `${plan.batch ? `batch-${plan.batch}-` : ""}plan-${plan.id}${isOutdated.value ? "-outdated" : ""}`;
  return (
    <Menu icon={Download} label="Download">
      {isOutdated.value && <p class="fault">Do not run this: {outdatedReason(plan)}.</p>}
      {!isOutdated.value && !isChecked.value && <p class="warning">It is not yet checked for changes.</p>}
      {FORMATS.map(({ format, title, ending }) => (
        <DownloadLink
          key={format}
          url={`${urlOf(plan)}/export?format=${format}`}
          name={isOutdated.value ? stem + ending : undefined}
        >
          {title}
        </DownloadLink>
      ))}
      <DownloadLink url={urlOf(plan)} name={`${stem}-whole.json`}>
        The whole plan as JSON
      </DownloadLink>
    </Menu>
  );
}

function Solved({ plan }: { plan: Plan }): JSX.Element {
  const { events = [] } = plan;
  return (
    <>
      <div class="row">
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
        <Downloads plan={plan} />
      </div>
      {events.length > 0 && <GripperEvents events={events} />}
      <div class="plots">
        {charts.value.map((chart) => (
          <Plot key={chart.title} chart={chart} />
        ))}
      </div>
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
      {end && <EndEditor key={end} end={end} />}
      {!end && !shown && <p class="empty grow">Press Plan to get verified, timed motion, and play it here.</p>}
      {!end && shown?.status === "solved" && <Solved plan={shown} />}
      {isUnfinished.value && <progress aria-label="Segments found" value={progress.value.share} />}
    </div>
  );
}
