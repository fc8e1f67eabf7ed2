import { Plus, Redo2, Undo2 } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { token } from "../api/token";
import icon from "../icon.svg";
import { addressOf, openSkill, skillName } from "../state/address";
import { skills } from "../state/catalogue";
import { describeChange, type Change } from "../state/changes";
import { draft, redo, redoSteps, undo, undoSteps } from "../state/editing";
import { obstruction, outbox } from "../state/outbox";
import { isMissing, skill } from "../state/stored";
import { hasTypedNumber } from "../state/typing";
import { Button } from "./controls";
import { offerFiles } from "./NewSkill";
import { PlanActions } from "./PlanActions";
import { TokenButton } from "./SignIn";

function Actions(): JSX.Element {
  const about = (verb: string, change?: Change): string => (change ? `${verb}: ${describeChange(change)}` : verb);
  return (
    <>
      <Button
        icon={Undo2}
        label="Undo"
        look="icon"
        hint={about("Undo", undoSteps.value.at(-1)?.at(-1))}
        disabled={!undoSteps.value.length}
        repeats
        onClick={undo}
      />
      <Button icon={Redo2} label="Redo" look="icon" disabled={!redoSteps.value.length} repeats onClick={redo} />
      <span class="grow" />
      <PlanActions />
    </>
  );
}

function Connection(): JSX.Element {
  const isUnsent = !!obstruction.value || !!draft.value || hasTypedNumber.value;
  const saving = isUnsent ? "Unsaved" : outbox.value.length ? "Saving" : "Saved";
  const text = !isConnected.value ? "Offline" : skill.value ? saving : "Connected";
  return <span class={`connection ${text.toLowerCase()}`}>{text}</span>;
}

export function TopBar(): JSX.Element {
  const isOpen = skill.value && !isMissing.value;
  return (
    <header class="row">
      <h1>
        <a href={addressOf("")} aria-label="keyframed: all skills">
          <img src={icon} alt="" />
          <span>keyframed</span>
        </a>
      </h1>
      {isOpen && (
        <>
          <select aria-label="Skill" value={skillName} onChange={(event) => openSkill(event.currentTarget.value)}>
            {skills.value.map(({ name }) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
          <Button icon={Plus} label="New skill" look="icon" onClick={() => offerFiles([])} />
        </>
      )}
      {token.value && <TokenButton look="icon" />}
      <Connection />
      {isOpen && <Actions />}
    </header>
  );
}
