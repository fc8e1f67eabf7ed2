// What became of the files of a new skill, before the user opens it or discards it.
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { RobotSummary } from "../api/types";
import { openSkill } from "../state/address";
import type { CreatedSkill, RobotChoices } from "../upload/createSkill";
import { isCollisionAtHome, isOfAlwaysTouching } from "../wording";
import { Button, counted } from "./controls";
import { DemoSource, isSelective, nameOfDemo, summaryOfDemo } from "./DemoSource";
import { FaultList } from "./FaultList";
import { AlwaysTouching, Candidates, MostlyTouching } from "./RobotFindings";

function otherTips(robot?: RobotSummary): string[] {
  return robot?.tip_candidates?.filter((link) => link !== robot.kinematics.tip) ?? [];
}

/** Otherwise the skill is opened at once, and its page has the remaining warnings. */
export function needsReview({ faults, robot, demos }: CreatedSkill): boolean {
  const findings = [faults, otherTips(robot), robot?.always_touching ?? [], demos.filter(isSelective)];
  return findings.some(({ length }) => length > 0) || !!robot?.warnings?.some(isCollisionAtHome);
}

function StoredRobot({ robot, onRemake }: Pick<Props, "onRemake"> & { robot: RobotSummary }): JSX.Element {
  const { joints, tip } = robot.kinematics;
  return (
    <>
      <h3>Robot</h3>
      <p>
        {counted(joints.length, "joint")}, from {joints[0]?.name} to the tip <strong>{tip}</strong>.
      </p>
      <Candidates
        title="The tip was guessed. Make the skill again with"
        names={otherTips(robot)}
        onChoose={(other) => onRemake({ tip: other })}
      />
      {robot.warnings
        ?.filter((warning) => !isOfAlwaysTouching(warning))
        .map((warning) => (
          <p key={warning} class={isCollisionAtHome(warning) ? "card caution" : "note"}>
            {warning}
          </p>
        ))}
      <MostlyTouching robot={robot} onAllow={(allowed) => onRemake({ allowed })} />
      <AlwaysTouching robot={robot} open />
    </>
  );
}

interface Props {
  made: CreatedSkill;
  onDiscard: () => Promise<void>;
  /** Discards it, and makes it again with that choice. */
  onRemake: (choice: RobotChoices) => Promise<void>;
}

export function MadeSkill({ made: { name, faults, robot, demos }, onDiscard, onRemake }: Props): JSX.Element {
  const opening = useRef<HTMLParagraphElement>(null);
  useLayoutEffect(() => opening.current?.focus(), []);
  return (
    <>
      <p ref={opening} class="opening" tabIndex={-1}>
        “{name}” was made
        {faults.length > 0
          ? " without the following. Recordings can be added to it once they are mended."
          : ". Check how its files were read."}
      </p>
      <FaultList faults={faults} />
      {robot && <StoredRobot robot={robot} onRemake={onRemake} />}
      {demos.length > 0 && (
        <>
          <h3>{counted(demos.length, "demonstration")}</h3>
          <ul class="stack" aria-label="Demonstrations">
            {demos.map((demo) => (
              <li key={demo.id} class="made-demo stack">
                <p>
                  <strong>{nameOfDemo(demo)}</strong> <small>{summaryOfDemo(demo)}</small>
                </p>
                <DemoSource demo={demo} />
              </li>
            ))}
          </ul>
        </>
      )}
      <div class="row ways-on">
        <Button label={`Open “${name}”`} look="primary" onClick={() => openSkill(name)} />
        <Button label="Discard it and go back" onClick={onDiscard} />
      </div>
    </>
  );
}
