// The skills that the next plan runs in a row, as one motion.
import { ArrowUp, Plus, X } from "lucide-preact";
import type { JSX } from "preact";
import type { PlanRequest } from "../api/types";
import { skillName } from "../state/address";
import { skills } from "../state/catalogue";
import { planOptions, setOptions } from "../state/planOptions";
import { ownIndex } from "../state/steps";
import { Button } from "./controls";
import { ChoiceField } from "./fields";
import { describeStep } from "./planText";

function setSteps(steps: PlanRequest[]): void {
  setOptions({ steps: steps.length > 1 ? steps : undefined });
}

/** At first it is a skill that is not a step yet, if there is one. */
function add(steps: PlanRequest[]): void {
  const unused = skills.value.find(({ name }) => !steps.some(({ skill }) => skill === name));
  setSteps([...steps, { skill: unused?.name ?? skillName }]);
}

function Step({ steps, index }: { steps: PlanRequest[]; index: number }): JSX.Element {
  const [before = {}, step = {}] = [steps[index - 1], steps[index]];
  return (
    <li class="row">
      {index === ownIndex(steps) || !step.skill ? (
        <p class="field">
          <span>Step {index + 1}</span> <span>{describeStep(step)}</span>
        </p>
      ) : (
        <ChoiceField
          label={`Step ${index + 1}`}
          options={[...new Set([...skills.value.flatMap(({ name }) => name ?? []), step.skill])]}
          bound={{ value: step.skill, set: (skill) => setSteps(steps.with(index, { skill })) }}
        />
      )}
      <Button
        icon={ArrowUp}
        label={`Move step ${index + 1} up`}
        look="icon"
        disabled={index === 0}
        onClick={() => setSteps(steps.with(index - 1, step).with(index, before))}
      />
      <Button
        icon={X}
        label={`Remove step ${index + 1}`}
        look="icon"
        disabled={index === ownIndex(steps)}
        onClick={() => setSteps(steps.filter((_, other) => other !== index))}
      />
    </li>
  );
}

export function StepOptions(): JSX.Element {
  const { steps = [{ skill: skillName }] } = planOptions.value;
  return (
    <ol class="stack steps" aria-label="Steps">
      {steps.length > 1 && steps.map((_, index) => <Step key={index} steps={steps} index={index} />)}
      <li>
        <Button
          icon={Plus}
          label="Add a step"
          hint="Plan another skill after it, as one motion"
          onClick={() => add(steps)}
        />
      </li>
    </ol>
  );
}
