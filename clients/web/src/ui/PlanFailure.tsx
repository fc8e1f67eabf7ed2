import { Fragment, type JSX } from "preact";
import { blame, plan } from "../state/planning";
import { DownloadLink } from "./DownloadLink";

export function PlanFailure(): JSX.Element | null {
  if (!blame.value || !plan.value) return null;
  const { id, barrier } = plan.value;
  if (!barrier)
    return (
      <p class="card failure">
        <strong>✕ Plan {id} failed:</strong> {blame.value.detail}.
      </p>
    );
  const causes = Object.entries({
    Obstacles: barrier.obstacles,
    Constraints: barrier.constraints,
    Links: barrier.links,
    "Joint limits": barrier.joint_limits,
  }).filter(([, names]) => names.length > 0);
  return (
    <div class="card failure">
      <strong>✕ Plan {id} is infeasible:</strong> it is proved that these cut off the {barrier.encloses}.
      <dl class="causes">
        {causes.map(([title, names]) => (
          <Fragment key={title}>
            <dt class="muted">{title}</dt>
            <dd>{names.join(", ")}</dd>
          </Fragment>
        ))}
      </dl>
      <DownloadLink url={`v1/plans/${id}/certificate`}>Download the certificate</DownloadLink>
    </div>
  );
}
