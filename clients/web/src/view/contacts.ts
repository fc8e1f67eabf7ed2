// The layer that marks where a failed plan's way is blocked, or the joint that it fails at.
import type { Object3D } from "three";
import { vector } from "../geometry";
import { markedFailure } from "../state/faults";
import { jointsOnShow } from "../state/playback";
import { figureOnShow } from "./figure";
import { label } from "./stage";

/** A ring in the screen's plane, since a contact is on an obstacle or inside it, and other labels crowd round it. */
export function drawContacts(): Object3D[] {
  const contacts = markedFailure.value?.contacts ?? [];
  return contacts.map(({ position }, index) => {
    const ring = label("", "contact");
    ring.position.copy(vector(position));
    ring.renderOrder = 1;
    return ring.add(label(contacts.length > 1 ? `contact ${index + 1}` : "contact", "under-contact"));
  });
}

export function drawJointAtFault(): Object3D[] {
  const joint = markedFailure.value?.joint;
  const frame = joint && figureOnShow.value?.jointFrame(joint, jointsOnShow.value);
  if (!frame) return [];
  const ring = label("", "contact");
  ring.position.setFromMatrixPosition(frame);
  return [ring.add(label(`✕ joint ${joint}`, "under-contact"))];
}
