// Each bound on a solved plan's motion: how near the plan comes to it, and whether it is proved or sampled.
import { computed } from "@preact/signals";
import type { Plan, Profile } from "../api/types";
import { withParts } from "../constraints/templates";
import { idOf } from "../state/changes";
import {
  changedInputs,
  isOfOtherScene,
  isOutdated,
  isSplineProved,
  plannedConstraints,
  solvedPlan,
} from "../state/planning";
import { profile } from "../state/profile";
import { isProofCurrent, recheck, stillHolds } from "../state/recheck";
import { obstacles } from "../state/stored";
import {
  clearanceChart,
  isOnTip,
  jointChart,
  jointSeries,
  marginCharts,
  tipSpeedChart,
  type JointQuantity,
} from "./charts";
import { lowerBound } from "./planText";
import { peakOf, type Chart } from "./Plot";
import { figures } from "./units";

interface Claim {
  /** In a word or two. */
  basis: string;
  sentence: string;
}

export interface PlanBound extends Claim {
  name: string;
  /** The nearest that the plan comes to it. */
  figure?: string;
  isExceeded?: boolean;
  /** What the claim or the plot leaves out. */
  caveats?: string[];
  /** With the joint to draw alone, if any. */
  charts: (alone?: string) => Chart[];
}

const PROVED = { basis: "proved", sentence: "Proved along the spline that a controller runs." };
const SAMPLED = { basis: "sampled", sentence: "Checked at samples at most 5 mrad apart, and not proved between them." };
const LINES_ONLY = { basis: "not proved", sentence: "Not proved along the spline that a controller runs." };
const UNCHECKED = { basis: "not checked", sentence: "Not checked: the plan options had no share of torque limits." };

/** Rounding in the daemon's samples, as a share of the limit. */
const NOISE = 1e-6;

/** What was true when the plan was made is only claimed while it is known to be true now. */
function ifCurrent(claim: Claim): Claim {
  if (isProofCurrent.value) return claim;
  if (!isOutdated.value) return { basis: "…", sentence: "The plan is not yet checked for changes." };
  const limits = changedInputs.value.includes("robot") ? " The limits are those of today's robot." : "";
  return { basis: "outdated", sentence: `The plan is outdated.${limits}` };
}

function proofOf(plan: Plan): Claim {
  return isSplineProved(plan) || stillHolds.value ? ifCurrent(PROVED) : LINES_ONLY;
}

function jointBound(name: string, quantity: JointQuantity, claim: Claim, sampled?: Profile): PlanBound {
  const series = sampled ? jointSeries(sampled, quantity) : [];
  const shares = series.flatMap(({ values, limit }) => (limit ? peakOf(values) / limit - NOISE : []));
  return {
    name,
    ...claim,
    figure: shares.length > 0 ? `${Math.max(Math.ceil(100 * Math.max(...shares)), 0)}%` : undefined,
    isExceeded: shares.some((share) => share > 1),
    charts: (alone) =>
      sampled && series.length > 0 ? [jointChart(`Joint ${name.toLowerCase()}`, sampled, series, alone)] : [],
  };
}

function torqueBound({ request, warnings }: Plan, sampled?: Profile): PlanBound {
  const claim = request.effort_scale ? ifCurrent(SAMPLED) : UNCHECKED;
  const isUnknown = sampled?.joints.every(({ efforts }) => !efforts);
  const unknown = {
    basis: "not checked",
    sentence: "Torques are unknown: the robot's URDF has no <inertial> elements.",
  };
  const caveats = warnings.filter((warning) => /\btorques?\b/.test(warning));
  return { ...jointBound("Torque", "effort", isUnknown ? unknown : claim, sampled), caveats };
}

function tipSpeedBound(plan: Plan, sampled?: Profile): PlanBound {
  const all = plannedConstraints.value;
  const promised = withParts(
    plan.segments.flatMap(({ constraints }) => constraints),
    all,
  );
  const speeds = all.filter((c) => c.type === "speed").filter((c) => promised.includes(idOf(c)));
  const isLimited = plan.request.max_tip_speed !== undefined || speeds.length > 0;
  const unplotted = speeds.filter(
    (c) => !isOnTip(c, plan) || c.max_angular !== undefined || c.max_acceleration !== undefined,
  );
  return {
    name: "Tip speed",
    caveats: unplotted.map((c) => `“${idOf(c)}” has bounds that are sampled too, but not plotted`),
    ...(isLimited ? ifCurrent(SAMPLED) : { basis: "no limit", sentence: "No limit was asked for." }),
    figure: sampled && `${figures(peakOf(sampled.tip_speeds))} m/s`,
    charts: () => (sampled ? [tipSpeedChart(plan, sampled, all)] : []),
  };
}

function clearanceBound(plan: Plan, sampled?: Profile): PlanBound {
  if (obstacles.value.length === 0 && !isOfOtherScene.value && isProofCurrent.value)
    return { name: "Clearance", basis: "no obstacles", sentence: "The scene has no obstacles.", charts: () => [] };
  const proved = isProofCurrent.value ? (recheck.outcome.value?.value ?? plan.metrics)?.clearance : undefined;
  const { basis, sentence } = proofOf(plan);
  const scene = isOfOtherScene.value ? `the scene “${plan.request.scene ?? ""}”` : "today's scene";
  return {
    name: "Clearance",
    basis,
    sentence: sampled?.clearances ? `${sentence} The curve is sampled, in ${scene}.` : sentence,
    figure: proved === undefined ? undefined : `≥ ${lowerBound(proved)}`,
    charts: () => (sampled?.clearances ? [clearanceChart(sampled)] : []),
  };
}

function marginBounds(plan: Plan): PlanBound[] {
  const charts = marginCharts(plan);
  return charts.length > 0 ? [{ name: "Margins", ...proofOf(plan), charts: () => charts }] : [];
}

export const bounds = computed((): PlanBound[] => {
  const [plan, sampled] = [solvedPlan.value, profile.outcome.value?.value];
  if (!plan) return [];
  return [
    jointBound("Speed", "velocity", proofOf(plan), sampled),
    jointBound("Acceleration", "acceleration", proofOf(plan), sampled),
    jointBound("Jerk", "jerk", proofOf(plan), sampled),
    torqueBound(plan, sampled),
    tipSpeedBound(plan, sampled),
    clearanceBound(plan, sampled),
    ...marginBounds(plan),
  ];
});
