// Why the plan on show has no motion: what is in its way, or the barrier that a proof found.
import { ShieldQuestion } from "lucide-preact";
import { Fragment, type JSX } from "preact";
import type { Failure, Plan } from "../api/types";
import { AXES, rounded } from "../geometry";
import { failureOnShow, plan, urlOf } from "../state/planning";
import { seekProof } from "../state/planRequests";
import { attempt } from "../state/tasks";
import { Button } from "./controls";
import { DownloadLink } from "./DownloadLink";
import { titleOf } from "./planText";

type Contact = NonNullable<Failure["contacts"]>[number];

function keyframesOf({ first_keyframe: first, last_keyframe: last }: Contact): string {
  if (first === undefined) return last === undefined ? "" : `, before keyframe ${last}`;
  if (last === undefined) return `, after keyframe ${first}`;
  return first === last ? `, at keyframe ${first}` : `, between keyframes ${first} and ${last}`;
}

function describe(contact: Contact): string {
  const [link, other] = contact.bodies;
  const place = AXES.map((axis) => rounded(contact.position[axis], 2)).join(", ");
  return `“${link}” touches “${other}” at (${place}) m${keyframesOf(contact)}`;
}

function Terms({ rows }: { rows: [string, string][] }): JSX.Element {
  return (
    <dl class="causes">
      {rows.map(([title, text]) => (
        <Fragment key={title}>
          <dt class="muted">{title}</dt>
          <dd>{text}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

function Infeasible({ of, barrier }: { of: Plan; barrier: NonNullable<Plan["barrier"]> }): JSX.Element {
  const causes = Object.entries({
    Obstacles: barrier.obstacles,
    Constraints: barrier.constraints,
    Links: barrier.links,
    "Joint limits": barrier.joint_limits,
  }).filter(([, names]) => names.length > 0);
  return (
    <div class="card failure">
      <strong>✕ {titleOf(of)} is infeasible:</strong> it is proved that these cut off the {barrier.encloses}.
      <Terms rows={causes.map(([title, names]) => [title, names.join(", ")])} />
      <DownloadLink url={`${urlOf(of)}/certificate`}>Download the certificate</DownloadLink>
    </div>
  );
}

export function PlanFailure(): JSX.Element | null {
  if (!failureOnShow.value || !plan.value) return null;
  if (plan.value.barrier) return <Infeasible of={plan.value} barrier={plan.value.barrier} />;
  const { detail, contacts = [], provable } = failureOnShow.value;
  return (
    <div class="card failure stack">
      <p>
        <strong>✕ {titleOf(plan.value)} failed:</strong> {detail}.
      </p>
      {/* The detail describes the first contact in full, and only names the others. */}
      {contacts.length > 1 && (
        <details>
          <summary>All {contacts.length} contacts</summary>
          <Terms rows={contacts.map((contact, index) => [String(index + 1), describe(contact)])} />
        </details>
      )}
      {provable && (
        <Button
          icon={ShieldQuestion}
          label="Seek a proof"
          writes
          hint="Plan again, and try to prove that there is no way"
          onClick={() => attempt("No proof was sought", seekProof())}
        />
      )}
    </div>
  );
}
