import { computed, untracked } from "@preact/signals";
import { modelOnShow } from "../state/playback";
import { recordings } from "../state/recordings";
import { pickPlaceDemo } from "../state/stored";
import { figure, followRobot } from "./figure";
import { floorLevel, motionBounds } from "./framing";
import { addGizmo } from "./gizmo";
import { drawDemos, drawKeyframes, drawPlan, drawSession } from "./motion";
import { drawConstraints, drawSuggestions } from "./shapes";
import { Stage } from "./stage";
import { showObstacles, showRobot } from "./world";

/** Fills the host with the 3D view for the rest of the page's life, and returns how to bring the motion into sight.
 * Throws if the browser has no WebGL. */
export function startView(host: HTMLElement): () => void {
  const stage = new Stage(host);
  followRobot(stage.redraw);
  showRobot(stage);
  showObstacles(stage);
  for (const layer of [drawDemos, drawKeyframes, drawConstraints, drawSuggestions, drawPlan, drawSession])
    stage.addLayer(layer);
  addGizmo(stage);
  const fit = (): void => untracked(() => stage.frame(motionBounds(), floorLevel()));
  computed(() =>
    [!figure.value, !modelOnShow.value, recordings.value.has(pickPlaceDemo.value?.id ?? "")].join(),
  ).subscribe(fit);
  return fit;
}
