import { Download, Pause, Play } from "lucide-preact";
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import { isOutdated, isThwarted, isUnfinished, plan, progress } from "../state/planning";
import { duration, isPlaying, rate, seek, time, togglePlaying } from "../state/playback";
import { charts } from "./charts";
import { Button, Menu } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { GripperEvents } from "./Moves";
import { Plot } from "./Plot";

const FORMATS = { csv: "CSV", ros2: "ROS 2 JointTrajectory", ros1: "ROS 1 JointTrajectory" };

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

function Solved({ plan: { id, model, demo, metrics, events = [] } }: { plan: Plan }): JSX.Element {
  const milliseconds = 1000 * (metrics?.planning_time ?? 0);
  return (
    <div class="player">
      <p class="hint" role="status">
        {isOutdated.value && <strong class="warning">Changed since. </strong>}
        Plan {id}
        {model !== undefined && ` of model ${model}`}
        {demo && ` of demo ${demo}`}: solved and verified in {milliseconds.toFixed(milliseconds < 100 ? 1 : 0)} ms
      </p>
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
        <Menu icon={Download} label="Download">
          {Object.entries(FORMATS).map(([format, title]) => (
            <DownloadLink key={format} url={`v1/plans/${id}/export?format=${format}`}>
              {title}
            </DownloadLink>
          ))}
          <DownloadLink url={`v1/plans/${id}`} name={`plan-${id}-whole.json`}>
            The whole plan as JSON
          </DownloadLink>
        </Menu>
      </div>
      {events.length > 0 && <GripperEvents events={events} />}
      <div class="plots">
        {charts.value.map((chart) => (
          <Plot key={chart.title} chart={chart} />
        ))}
      </div>
    </div>
  );
}

export function Player(): JSX.Element {
  const shown = plan.value;
  if (shown?.status === "solved") return <Solved plan={shown} />;
  if (!shown) return <p class="empty">Press Plan to get verified, timed motion, and play it here.</p>;
  return (
    <div class="empty" role="status">
      <p>
        Plan {shown.id} {shown.status === "failed" ? "failed" : `is ${shown.status}`}
        {isThwarted.value && `: ${shown.failure?.detail ?? ""}`}
        {shown.status === "running" && `, for ${progress.value.elapsed.toFixed(0)} s`}.
      </p>
      {isUnfinished.value && <progress aria-label="Segments found" value={progress.value.share} />}
    </div>
  );
}
