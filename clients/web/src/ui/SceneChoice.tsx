// The skill's scene, robot and tip.
import { useSignal } from "@preact/signals";
import { Copy } from "lucide-preact";
import type { JSX } from "preact";
import { skillName } from "../state/address";
import { robotNames, sceneNames, skills } from "../state/catalogue";
import { perform, skill, skillChange } from "../state/editing";
import { copy, robotAllowing, robotWithTip } from "../state/library";
import { flush } from "../state/outbox";
import { saveAll } from "../state/preview";
import { robot } from "../state/stored";
import { attempt } from "../state/tasks";
import { asUpload } from "../state/unsaved";
import { Button } from "./controls";
import { ChoiceField, NameField } from "./fields";
import { LibraryButton } from "./Library";
import { AlwaysTouching, MostlyTouching } from "./RobotFindings";
import { RobotLimits } from "./RobotLimits";

async function takeOwnCopy(scene: string): Promise<void> {
  await saveAll();
  perform(skillChange({ scene: await copy("scene", scene, skillName) }));
}

async function changeRobot(storing: Promise<string>): Promise<void> {
  perform(skillChange({ robot: await storing }));
  // The outbox goes on trying if this fails.
  await flush().catch(() => undefined);
}

function RobotChoice({ name }: { name: string }): JSX.Element {
  const kinematics = robot.value?.kinematics;
  const candidates = robot.value?.tip_candidates ?? [];
  const wantedTip = useSignal<string>();
  async function chooseTip(tip: string): Promise<void> {
    wantedTip.value = tip;
    await attempt("The tip was not changed", asUpload(changeRobot(robotWithTip(name, tip))));
    wantedTip.value = undefined;
  }
  return (
    <details>
      <summary>
        Robot {name}, tip {kinematics?.tip}
      </summary>
      <div class="stack">
        <ChoiceField
          label="Robot"
          options={robotNames.value}
          bound={{ value: name, set: (to) => perform(skillChange({ robot: to })) }}
        />
        <ChoiceField
          label="Tip"
          options={[...new Set([...candidates, ...(kinematics?.links ?? [])])]}
          titles={Object.fromEntries(candidates.map((link) => [link, `${link} (likely)`]))}
          bound={{
            value: wantedTip.value ?? kinematics?.tip ?? "",
            set: (to) => void chooseTip(to),
          }}
        />
        <p class="muted">
          Constraints follow the tip unless they name a link. Another tip gives this skill a copy of the robot.
        </p>
        <RobotLimits joints={kinematics?.joints} />
        <MostlyTouching
          robot={robot.value}
          onAllow={(pairs) => attempt("They were not allowed", asUpload(changeRobot(robotAllowing(name, pairs))))}
        />
        <AlwaysTouching robot={robot.value} />
        <LibraryButton look="quiet" />
      </div>
    </details>
  );
}

export function SceneChoice(): JSX.Element {
  const scene = skill.value?.scene;
  const sharers = skills.value.filter((other) => scene && other.scene === scene && other.name !== skillName);
  return (
    <>
      {skill.value && <RobotChoice name={skill.value.robot} />}
      <NameField
        label="Scene"
        names={sceneNames.value}
        none="none"
        bound={{ value: scene, set: (to) => perform(skillChange({ scene: to })) }}
      />
      {scene && sharers.length > 0 && (
        <div class="note stack">
          <p>Also the scene of {sharers.map((other) => other.name).join(", ")}.</p>
          <Button
            icon={Copy}
            label="Use a copy here"
            writes
            onClick={() => attempt("It was not copied", asUpload(takeOwnCopy(scene)))}
          />
        </div>
      )}
    </>
  );
}
