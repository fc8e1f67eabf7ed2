import type { JSX } from "preact";
import { skillName } from "../state/address";
import { sceneNames, skills } from "../state/catalogue";
import { perform, skill, skillChange } from "../state/editing";
import { NameField } from "./fields";

export function SceneChoice(): JSX.Element {
  const scene = skill.value?.scene;
  const sharers = skills.value.filter((other) => scene && other.scene === scene && other.name !== skillName);
  return (
    <>
      <NameField
        label="Scene"
        names={sceneNames.value}
        none="none"
        bound={{ value: scene, set: (to) => perform(skillChange({ scene: to })) }}
      />
      {sharers.length > 0 && <p class="note">Also the scene of {sharers.map((other) => other.name).join(", ")}.</p>}
    </>
  );
}
