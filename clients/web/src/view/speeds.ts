// The layer of speed constraints. They have no region, so each is a band along the way on which it holds.
import type { Object3D, Vector3 } from "three";
import type { Constraint, Keyframes } from "../api/types";
import { summaryOf, withParts } from "../constraints/templates";
import { matrix, vector } from "../geometry";
import { idOf } from "../state/changes";
import { colourOf } from "../state/editing";
import { layers, selected } from "../state/focus";
import { displacements, graspsAt, modelOnShow } from "../state/playback";
import { figure, type Figure } from "./figure";
import { polyline } from "./solids";
import { label } from "./stage";

type Speed = Extract<Constraint, { type: "speed" }>;

/** Where its frame is at each keyframe of each stage that it holds in. The frame may be a carried object. */
function waysOf(speed: Speed, robot: Figure, model: Keyframes): Vector3[][] {
  return model.stages
    .filter(({ constraints }) => withParts(constraints, model.constraints).includes(idOf(speed)))
    .map(({ first_keyframe: first, last_keyframe: last }) =>
      model.keyframes.slice(first, last + 1).map((keyframe) => {
        const held = graspsAt(model, keyframe).find(({ object }) => object === speed.frame);
        const { link = robot.tip, pose } = held ?? { link: speed.frame };
        const frame = robot.linkFrame(link, { names: model.joint_names, positions: keyframe.positions });
        frame.premultiply(displacements.value[keyframe.index] ?? matrix());
        return vector(speed.offset?.position).applyMatrix4(frame.multiply(matrix(pose)));
      }),
    );
}

export function drawSpeeds(): Object3D[] {
  const [robot, model] = [figure.value, modelOnShow.value];
  if (!robot || !model) return [];
  const chosen = withParts([selected("constraint") ?? []].flat(), model.constraints);
  return model.constraints.flatMap((speed) => {
    const isChosen = chosen.includes(idOf(speed));
    if (speed.type !== "speed" || !(isChosen || layers.value.Constraints)) return [];
    const ways = waysOf(speed, robot, model);
    const bands = ways.flatMap((way) => polyline(way, colourOf(idOf(speed)), 12, isChosen ? 0.8 : 0.4));
    // The way of a tip is mostly inside the ghosts of the hand.
    for (const band of bands) band.renderOrder = 1;
    const middle = ways.flat()[ways.flat().length >> 1];
    if (!isChosen || !middle) return bands;
    const tag = label(summaryOf(speed), "below");
    tag.position.copy(middle);
    return [...bands, tag];
  });
}
