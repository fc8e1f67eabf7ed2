// The layer that marks where a failed plan's way is blocked.
import type { Object3D } from "three";
import { vector } from "../geometry";
import { failureOnShow } from "../state/planning";
import { label } from "./stage";

/** A ring in the screen's plane, since a contact is on an obstacle or inside it, and other labels crowd round it. */
export function drawContacts(): Object3D[] {
  const contacts = failureOnShow.value?.contacts ?? [];
  return contacts.map(({ position }, index) => {
    const ring = label("", "contact");
    ring.position.copy(vector(position));
    ring.renderOrder = 1;
    return ring.add(label(contacts.length > 1 ? `contact ${index + 1}` : "contact", "under-contact"));
  });
}
