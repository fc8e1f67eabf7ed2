// A solved plan's values as charts, each against its limit.
import type { Constraint, Plan, Profile } from "../api/types";
import { withParts } from "../constraints/templates";
import { DEGREES } from "../geometry";
import { PLAN, seriesColour, SERIES_COUNT } from "../palette";
import { idOf } from "../state/changes";
import { colourOf } from "../state/editing";
import { plannedRobot } from "../state/planning";
import type { Chart, Series } from "./Plot";
import { jointUnits } from "./units";

/** For each quantity of a joint: its values and its limit in a profile. */
const JOINT_FIELDS = {
  velocity: ["velocities", "max_velocity"],
  acceleration: ["accelerations", "max_acceleration"],
  jerk: ["jerks", "max_jerk"],
  effort: ["efforts", "max_effort"],
} as const;

export type JointQuantity = keyof typeof JOINT_FIELDS;

const MARGINS = [
  { unit: "m", title: "Margin (mm)", factor: 1000 },
  { unit: "rad", title: "Margin (°)", factor: DEGREES },
  { unit: "mixed", title: "Margin (the least of mm and mrad)", factor: 1000 },
];

export function jointSeries({ joints }: Profile, quantity: JointQuantity): Series[] {
  const [valuesKey, limitKey] = JOINT_FIELDS[quantity];
  const parts =
    plannedRobot.value && "parts" in plannedRobot.value ? plannedRobot.value.parts.map(({ name }) => name) : [];
  const partOf = (joint: string): number =>
    Math.max(
      parts.findIndex((part) => joint.startsWith(`${part}.`)),
      0,
    );
  return joints.flatMap(({ name, [valuesKey]: values, [limitKey]: limit }, index) => {
    // The like joints of a group's parts share a colour, and each part has its kind of line.
    const place = joints.slice(0, index).filter((other) => partOf(other.name) === partOf(name)).length;
    const type = plannedRobot.value?.kinematics?.joints.find((joint) => joint.name === name)?.type;
    const { symbol: unit, factor } = jointUnits(type)[quantity];
    if (!values) return [];
    return {
      name,
      unit,
      colour: seriesColour(place),
      dash: partOf(name) + Math.floor(place / SERIES_COUNT),
      values: values.map((value) => value * factor),
      limit: limit && limit * factor,
    };
  });
}

/** The joints' limits differ, so all at once are drawn as shares of them. The one that is `alone` has its own unit. */
export function jointChart(title: string, { times }: Profile, series: Series[], alone?: string): Chart {
  const level = (value: number): number[][] => [value, -value].map((signed) => times.map(() => signed));
  const one = series.find(({ name }) => name === alone);
  if (one)
    return {
      title: `${title} of ${one.name} (${one.unit})`,
      times,
      series,
      alone,
      limits: one.limit ? level(one.limit) : [],
    };
  if (series.every(({ limit }) => limit))
    return { title: `${title} (% of each limit)`, times, series, inPercent: true, limits: level(100) };
  return { title: `${title} (${[...new Set(series.map(({ unit }) => unit))].join(", ")})`, times, series };
}

/** `all` is needed only to find a constraint that is a part of another. */
function holdsAt({ segments, points }: Plan, constraint: string, time: number, all: Constraint[] = []): boolean {
  return segments.some(
    ({ first, last, constraints }) =>
      withParts(constraints, all).includes(constraint) &&
      (points[first]?.time ?? NaN) <= time &&
      time <= (points[last]?.time ?? NaN),
  );
}

/** In a pick-and-place, a constraint without a frame is on whatever is held. */
export function isOnTip(
  { frame, offset, relative_to: base }: Extract<Constraint, { type: "speed" }>,
  plan: Plan,
): boolean {
  return (frame ? frame === plannedRobot.value?.kinematics?.tip : !plan.demo) && !offset && !base;
}

/** The least of the request's limit and those of the speed constraints that are on the tip itself. */
export function tipSpeedChart(plan: Plan, profile: Profile, constraints: Constraint[]): Chart {
  const { times, tip_speeds: values, max_tip_speed: throughout = Infinity } = profile;
  const tip = plannedRobot.value?.kinematics?.tip;
  const onTip = constraints.flatMap((c) =>
    c.type === "speed" && c.max_linear && isOnTip(c, plan) ? { id: idOf(c), limit: c.max_linear } : [],
  );
  // A value is the peak of its interval, so a limit counts only where it holds for all of the interval.
  const half = times[0] ?? 0;
  const limits = times.map((time) => {
    const holding = onTip.filter(({ id }) =>
      [-half, half].every((by) => holdsAt(plan, id, time + 0.999 * by, constraints)),
    );
    const least = Math.min(throughout, ...holding.map(({ limit }) => limit));
    return least === Infinity ? null : least;
  });
  const series = [{ name: tip ?? "tip", unit: "m/s", colour: PLAN, values }];
  return { title: "Tip speed (m/s)", times, series, limits: limits.some(Boolean) ? [limits] : [] };
}

export function clearanceChart({ times, clearances = [], required_clearances: required = [] }: Profile): Chart {
  const [values = [], least = []] = [clearances, required].map((all) => all.map((distance) => 1000 * distance));
  const series = [{ name: "nearest obstacle", unit: "mm", colour: PLAN, values }];
  return { title: "Clearance (mm)", times, series, limits: [least] };
}

/** One for each unit, and only where the plan promises each constraint. */
export function marginCharts(plan: Plan): Chart[] {
  const times = plan.points.map((point) => point.time);
  return MARGINS.map(({ unit, title, factor }) => ({
    title,
    times,
    series: (plan.margins ?? [])
      .filter((margin) => margin.unit === unit)
      .map(({ constraint: name, values }) => ({
        name,
        colour: colourOf(name),
        values: values.map((value, point) => (holdsAt(plan, name, times[point] ?? NaN) ? value * factor : null)),
      })),
  })).filter(({ series }) => series.length > 0);
}
