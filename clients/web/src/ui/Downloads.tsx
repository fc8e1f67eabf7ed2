// The files of a solved plan: at its own points or at a rate, and for the whole robot or one part of a group.
import { signal } from "@preact/signals";
import { Download } from "lucide-preact";
import type { JSX } from "preact";
import type { Plan } from "../api/types";
import { isChecked, isOutdated, isSplineProved, plannedRobot, urlOf } from "../state/planning";
import { stillHolds } from "../state/recheck";
import { Menu } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { bind, NameField, OptionalNumberField } from "./fields";
import { outdatedReason } from "./PlanStatus";

const FORMATS = [
  { format: "csv", title: "CSV", ending: ".csv" },
  { format: "ros2", title: "ROS 2 JointTrajectory", ending: "-ros2.json" },
  { format: "ros1", title: "ROS 1 JointTrajectory", ending: "-ros1.json" },
];

const chosenRate = signal<number>();
const chosenPart = signal<string>();

function Caution({ plan }: { plan: Plan }): JSX.Element | null {
  if (stillHolds.value) return <p>It still holds. The files are named “outdated”, as it was made in another scene.</p>;
  if (isOutdated.value) return <p class="fault">Do not run this: {outdatedReason(plan)}.</p>;
  return isChecked.value ? null : <p class="warning">It is not yet checked for changes.</p>;
}

export function Downloads({ plan }: { plan: Plan }): JSX.Element {
  const parts =
    plannedRobot.value && "parts" in plannedRobot.value ? plannedRobot.value.parts.map(({ name }) => name) : [];
  const part = parts.find((name) => name === chosenPart.value);
  const rate = isSplineProved(plan) ? chosenRate.value : undefined;
  const query = { ...(part && { part }), ...(rate && { rate: String(rate) }) };
  // Named as the daemon would, which does not know of all that makes a plan outdated here.
  const stemWith = (...details: (string | false | undefined)[]): string =>
    [plan.batch && `batch-${plan.batch}`, `plan-${plan.id}`, ...details, isOutdated.value && "outdated"]
      .filter(Boolean)
      .join("-");
  return (
    <Menu icon={Download} label="Download">
      <Caution plan={plan} />
      {isSplineProved(plan) && (
        <OptionalNumberField label="Rate" unit="Hz" min={50} max={10000} empty="as planned" bound={bind(chosenRate)} />
      )}
      {parts.length > 0 && <NameField label="Part" names={parts} none="all" bound={bind(chosenPart)} />}
      {part && <p class="warning">The parts avoid each other only if all of them run, in step.</p>}
      <div class="links">
        {FORMATS.map(({ format, title, ending }) => (
          <DownloadLink
            key={format}
            url={`${urlOf(plan)}/export?${new URLSearchParams({ format, ...query }).toString()}`}
            name={isOutdated.value || part || rate ? stemWith(part, !!rate && `${rate}hz`) + ending : undefined}
            usesNumbers
          >
            {title}
          </DownloadLink>
        ))}
        <DownloadLink url={urlOf(plan)} name={`${stemWith()}-whole.json`}>
          The whole plan as JSON
        </DownloadLink>
      </div>
    </Menu>
  );
}
