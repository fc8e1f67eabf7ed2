// The plots of a solved plan: one for each unit of its joint speeds and of its margins.
import { computed } from "@preact/signals";
import type { Plan } from "../api/types";
import { DEGREES } from "../geometry";
import { seriesColour } from "../palette";
import { colourOf } from "../state/editing";
import { solvedPlan } from "../state/planning";
import { robot } from "../state/stored";
import type { Chart, Series } from "./Plot";

const MARGINS = [
  { unit: "m", title: "Margin (mm)", factor: 1000 },
  { unit: "rad", title: "Margin (°)", factor: DEGREES },
  { unit: "mixed", title: "Margin (the least of mm and mrad)", factor: 1000 },
];

function speeds({ joint_names, points }: Plan, sliding: boolean): Series[] {
  const joints = robot.value?.kinematics?.joints ?? [];
  return joint_names.flatMap((name, joint) => {
    if (joints.some((other) => other.name === name && other.type === "prismatic") !== sliding) return [];
    const values = points.map(({ velocities }) => (velocities[joint] ?? 0) * (sliding ? 1000 : DEGREES));
    return { name, colour: seriesColour(joint), values };
  });
}

/** Only where the plan promises each constraint. */
function margins(plan: Plan, unit: string, factor: number): Series[] {
  return (plan.margins ?? [])
    .filter((margin) => margin.unit === unit)
    .map(({ constraint, values }) => {
      const segments = plan.segments.filter((segment) => segment.constraints.includes(constraint));
      const holdsAt = (point: number): boolean => segments.some(({ first, last }) => first <= point && point <= last);
      return {
        name: constraint,
        colour: colourOf(constraint),
        values: values.map((value, point) => (holdsAt(point) ? value * factor : null)),
      };
    });
}

export const charts = computed((): Chart[] => {
  const plan = solvedPlan.value;
  if (!plan) return [];
  const times = plan.points.map((point) => point.time);
  return [
    { title: "Joint speed (°/s)", times, series: speeds(plan, false) },
    { title: "Joint speed (mm/s)", times, series: speeds(plan, true) },
    ...MARGINS.map(({ unit, title, factor }) => ({ title, times, series: margins(plan, unit, factor) })),
  ].filter((chart) => chart.series.length > 0);
});
