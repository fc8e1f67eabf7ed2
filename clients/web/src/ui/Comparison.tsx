// What differs between two versions of the model. Their keyframes are matched by progress, as the numbers shift.
import { GitCompare } from "lucide-preact";
import type { JSX } from "preact";
import type { Vector3 } from "three";
import type { Keyframes } from "../api/types";
import { summaryOf } from "../constraints/templates";
import { vector } from "../geometry";
import { EARLIER, keyframeColour } from "../palette";
import { branchesOf, onBranch } from "../state/branches";
import { idOf } from "../state/changes";
import { branchInFocus, comparedPair } from "../state/focus";
import { fetchKeyframes, models } from "../state/stored";
import { attempt } from "../state/tasks";
import { describeAnchor } from "./anchorText";
import { Button } from "./controls";
import { ChoiceField } from "./fields";
import { differingFields, type FieldTexts } from "./values";

type Pair = [Keyframes, Keyframes];

function tipAt({ keyframes }: Keyframes, progress: number): Vector3 {
  const index = Math.max(
    keyframes.findLastIndex((keyframe) => keyframe.progress <= progress),
    0,
  );
  const [from, to] = keyframes.slice(index, index + 2);
  const share = from && to ? (progress - from.progress) / (to.progress - from.progress) : 0;
  return vector(from?.pose.position).lerp(vector(to?.pose.position), share);
}

function describeWhere(model: Keyframes, id: string): string {
  const has = model.keyframes.map((keyframe) => keyframe.constraints.includes(id));
  const ranges = model.keyframes.flatMap(({ progress }, index) => {
    const percent = Math.round(100 * progress);
    if (!has[index] || (has[index - 1] && has[index + 1])) return [];
    return has[index + 1] ? `${percent}–` : `${percent}%, `;
  });
  return ranges.length ? `on ${ranges.join("").slice(0, -2)}` : "not applied";
}

function constraintRows(pair: Pair, id: string): FieldTexts[] {
  const [earlier, later] = pair.map((model) => model.constraints.find((other) => idOf(other) === id));
  const where: [string, string] = [describeWhere(pair[0], id), describeWhere(pair[1], id)];
  if (!earlier || !later) {
    const text = (constraint: typeof earlier, side: 0 | 1): string =>
      constraint ? `${summaryOf(constraint)}; ${where[side]}` : "absent";
    return [{ label: id, texts: [text(earlier, 0), text(later, 1)] }];
  }
  const fields = differingFields(earlier, later).map(({ label, texts }) => ({ label: `${id}: ${label}`, texts }));
  return where[0] === where[1] ? fields : [{ label: id, texts: where }, ...fields];
}

/** The pins, the anchors and the branches, if they differ. */
function taskRows(pair: Pair): FieldTexts[] {
  const pins = ({ keyframes }: Keyframes): string =>
    keyframes.flatMap(({ index, pinned }) => (pinned ? index : [])).join(", ") || "none";
  const anchors = (model: Keyframes): string => (model.anchors ?? []).map(describeAnchor).join("; ") || "none";
  const branches = (model: Keyframes): string => String(branchesOf(model).length);
  return Object.entries({ Pinned: pins, Anchors: anchors, Branches: branches })
    .map(([label, textOf]): FieldTexts => ({ label, texts: [textOf(pair[0]), textOf(pair[1])] }))
    .filter(({ texts }) => texts[0] !== texts[1]);
}

/** The demonstrations and the settings that differ. */
function inputRows(pair: Pair): FieldTexts[] {
  const [earlier, later] = pair.map((model) => models.value.find(({ version }) => version === model.version));
  if (!earlier || !later) return [];
  const inputs = ({ demos, settings }: typeof earlier): object => ({ demonstrations: demos, settings });
  return differingFields(inputs(earlier), inputs(later));
}

function Differences({ pair }: { pair: Pair }): JSX.Element {
  const [earlier = pair[0], later = pair[1]] = pair.map((model) => onBranch(model, branchInFocus.value));
  const ids = [...new Set(pair.flatMap((model) => model.constraints.map(idOf)))];
  const rows: FieldTexts[] = [
    { label: "Keyframes", texts: [String(earlier.keyframes.length), String(later.keyframes.length)] },
    ...taskRows(pair),
    ...inputRows(pair),
    ...ids.flatMap((id) => constraintRows(pair, id)),
  ];
  const shifts = later.keyframes.map(({ progress, pose }) => tipAt(earlier, progress).distanceTo(pose.position));
  const largest = Math.max(...shifts);
  return (
    <>
      <table class="comparison" aria-label="Differences">
        <thead>
          <tr>
            <td />
            {pair.map((model, side) => (
              <th key={side} scope="col">
                <span class="swatch" style={{ background: side ? keyframeColour(0, 1) : EARLIER }} /> v{model.version}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ label, texts }, index) => (
            <tr key={index}>
              <th scope="row">{label}</th>
              <td>{texts[0]}</td>
              <td>{texts[1]}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted">
        {largest < 5e-4
          ? "The tip takes the same way."
          : `The tip moves by up to ${Math.round(1000 * largest)} mm, at keyframe ${shifts.indexOf(largest)}.`}
      </p>
    </>
  );
}

async function compare(...versions: number[]): Promise<void> {
  const [first, second] = await Promise.all(versions.map(fetchKeyframes));
  comparedPair.value = first && second ? [first, second] : undefined;
}

export function Comparison(): JSX.Element {
  const versions = models.value.map((model) => model.version);
  const pair = comparedPair.value?.map((model) => model.version);
  const choose = (chosen: number[]): void => void attempt("They cannot be compared", compare(...chosen));
  if (!comparedPair.value || !pair) {
    const hint = versions.length < 2 ? "Rebuild after a change to get a second version" : undefined;
    return (
      <Button
        icon={GitCompare}
        label="Compare versions"
        hint={hint}
        disabled={!!hint}
        onClick={() => choose(versions.slice(-2))}
      />
    );
  }
  return (
    <>
      {["From version", "To version"].map((label, side) => (
        <ChoiceField
          key={label}
          label={label}
          options={versions.map(String)}
          bound={{ value: String(pair[side]), set: (to) => choose(pair.with(side, Number(to))) }}
        />
      ))}
      <Differences pair={comparedPair.value} />
      <Button label="Stop comparing" onClick={() => (comparedPair.value = undefined)} />
    </>
  );
}
