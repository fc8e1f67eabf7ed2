import { Color } from "three";

export const FAULT = "#ff5c5c";
export const MOVABLE = "#3cc8d2";
export const GRIPPER = "#ff9e40";
export const ANCHORED = "#e58fb1";
export const PLAN = "#ffffff";
export const LIVE_ARM = "#6db8ff";
export const OUTDATED = "#6f7888";
export const MEAN_PATH = "#4fd68f";
export const OTHER_BRANCH = "#7f93b8";
export const EARLIER = "#f0a8ff";

// Neither red nor green, which are the keyframes'.
const SERIES = ["#5ab0ff", "#ffc145", "#b892ff", "#3fd8e0", "#ff9ecb", "#ff9b54", "#d8d86a", "#9fb4ff"];

export const SERIES_COUNT = SERIES.length;

export function seriesColour(index: number): string {
  return SERIES[index % SERIES.length] ?? PLAN;
}

/** From green at the start to grey at the end. */
export function keyframeColour(index: number, count: number): string {
  return new Color("#1fd470").lerpHSL(new Color("#9aa39e"), index / Math.max(count - 1, 1)).getStyle();
}
