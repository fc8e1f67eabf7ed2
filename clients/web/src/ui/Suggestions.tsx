import { computed } from "@preact/signals";
import { Check, Lightbulb, X } from "lucide-preact";
import type { JSX } from "preact";
import type { Constraint, InferenceRequest } from "../api/types";
import { summaryOf } from "../constraints/templates";
import { describeRange, idOf, nameOf } from "../state/changes";
import { obstacles } from "../state/editing";
import { demos, robot } from "../state/stored";
import * as suggestions from "../state/suggestions";
import { Button } from "./controls";
import { ChoiceField, NameField, part } from "./fields";
import { RoomCurve } from "./RoomCurve";

const usableDemos = computed(() => demos.value.filter(({ kind }) => kind !== "objects"));

function RequestFields({ value }: { value: InferenceRequest }): JSX.Element {
  const request = { value, set: (changed: InferenceRequest) => void suggestions.suggest(changed) };
  const objects = obstacles.value.map(nameOf);
  const isOfPoses = demos.value.some(({ id, kind }) => id === value.demo && kind === "poses");
  return (
    <>
      <ChoiceField
        label="From"
        options={usableDemos.value.map(({ id }) => id)}
        titles={Object.fromEntries(demos.value.map(({ id, name }) => [id, name ?? `demo ${id}`]))}
        bound={{ ...part(request, "demo"), value: String(value.demo) }}
      />
      <NameField
        label="What moved"
        names={[...new Set([...objects, ...(robot.value?.kinematics?.links ?? [])])]}
        none="the load, or the tip"
        bound={part(request, "frame")}
      />
      <NameField
        label="Relative to"
        names={objects}
        none={isOfPoses ? "the world" : "what is in the way"}
        bound={part(request, "reference")}
      />
    </>
  );
}

function Proposal({ proposal }: { proposal: Constraint }): JSX.Element {
  const id = idOf(proposal);
  return (
    <li class="row" aria-label={id}>
      <span class="swatch" style={{ background: suggestions.proposalColour(id) }} />
      <span class="grow">
        <strong>{id}</strong>
        <small>{summaryOf(proposal)}</small>
        <small>{suggestions.spansOf(id).map(describeRange).join(", ")}</small>
      </span>
      <Button icon={Check} label={`Accept ${id}`} look="icon" onClick={() => suggestions.accept(proposal)} />
      <Button icon={X} label={`Dismiss ${id}`} look="icon" onClick={() => suggestions.dismiss(proposal)} />
    </li>
  );
}

function status(): string | undefined {
  const found = suggestions.inference.value;
  if (!found) return suggestions.inferenceFault.value ?? "Exploring round the demonstration…";
  if (found.edits.length === 0) return "Nothing to suggest: it turns every way, and has room everywhere.";
  return suggestions.proposals.value.length === 0 ? "Each suggestion is accepted or dismissed." : undefined;
}

export function Suggestions(): JSX.Element {
  const [request, found] = [suggestions.request.value, suggestions.inference.value];
  const demo = usableDemos.value.at(-1)?.id;
  if (!request)
    return (
      <Button
        icon={Lightbulb}
        label="Suggest constraints"
        hint={demo ? undefined : "Add a demonstration of joints, or of one object's poses"}
        disabled={!demo}
        onClick={() => demo && void suggestions.suggest({ demo })}
      />
    );
  return (
    <section class="card stack suggestions" aria-label="Suggestions">
      <div class="row">
        <h2 class="grow">Suggestions</h2>
        <Button icon={X} label="Close the suggestions" look="icon" onClick={suggestions.closeSuggestions} />
      </div>
      <RequestFields value={request} />
      {found && <RoomCurve {...found.evidence} />}
      {found?.warnings.map((warning) => (
        <p key={warning} class="note">
          {warning}
        </p>
      ))}
      <ul class="items">
        {suggestions.proposals.value.map((proposal) => (
          <Proposal key={idOf(proposal)} proposal={proposal} />
        ))}
      </ul>
      <p role="status" class={suggestions.inferenceFault.value ? "fault" : "muted"}>
        {status()}
      </p>
    </section>
  );
}
