// A button for each bound on the plan, with its figure, and the plots of the chosen one.
import { computed, signal } from "@preact/signals";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import type { Plan } from "../api/types";
import { profile } from "../state/profile";
import { isNews } from "../wording";
import { bounds } from "./bounds";
import { CloseApproaches } from "./CloseApproaches";
import { Button } from "./controls";
import { Plot } from "./Plot";

const chosenName = signal("Speed");
const jointAlone = signal<string>();

const chosen = computed(() => bounds.value.find(({ name }) => name === chosenName.value) ?? bounds.value[0]);
const charts = computed(() => chosen.value?.charts(jointAlone.value) ?? []);

function toggleJoint(name: string): void {
  jointAlone.value = jointAlone.value === name ? undefined : name;
}

function NoChart(): JSX.Element {
  const { value, refusal } = profile.outcome.value ?? {};
  if (refusal)
    return (
      <p class="empty">
        It cannot be plotted: {refusal}. <Button label="Try again" onClick={profile.askAgain} />
      </p>
    );
  if (value) return <p class="empty">{chosen.value?.sentence}</p>;
  return <p class="empty">{isConnected.value ? "Sampling the motion…" : "It cannot be plotted while offline."}</p>;
}

export function Plots({ plan }: { plan: Plan }): JSX.Element {
  const { warnings = [] } = profile.outcome.value?.value ?? {};
  const notes = new Set([...(chosen.value?.caveats ?? []), ...warnings.filter(isNews)]);
  return (
    <>
      <div class="bounds" role="group" aria-label="What to plot">
        {bounds.value.map(({ name, figure, isExceeded, basis, sentence }) => (
          <button
            key={name}
            type="button"
            class="button"
            title={sentence}
            aria-pressed={name === chosen.value?.name}
            onClick={() => (chosenName.value = name)}
          >
            <span>
              {name} {figure && <b class={isExceeded ? "fault" : ""}>{isExceeded ? `✕ ${figure}` : figure}</b>}
            </span>{" "}
            <small>{basis}</small>
          </button>
        ))}
      </div>
      <div class="plots">
        {charts.value.map((chart, index) => (
          <Plot key={index} chart={chart} note={index === 0 ? chosen.value?.sentence : undefined} onPick={toggleJoint}>
            {chosen.value?.name === "Clearance" && <CloseApproaches plan={plan} />}
          </Plot>
        ))}
        {charts.value.length === 0 && <NoChart />}
      </div>
      {[...notes].map((note) => (
        <small key={note} class="verdict warning">
          Note: {note}.
        </small>
      ))}
    </>
  );
}
