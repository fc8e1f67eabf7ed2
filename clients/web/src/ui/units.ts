// Numbers as people type and read them. A value is in SI units, with radians, or is a plain ratio.
import { DEGREES, rounded } from "../geometry";

interface Kind {
  noun: string;
  /** From a value to the number that is shown, which is also what a number typed without a unit means. */
  factor: number;
  /** The same for each unit that may be typed. */
  factors: Record<string, number>;
  /** Of the arrow keys, as shown. */
  step: number;
  decimals: number;
}

export const UNITS = {
  m: { noun: "a length", factor: 1, factors: { mm: 1000, cm: 100, m: 1, in: 1 / 0.0254 }, step: 0.01, decimals: 4 },
  "°": { noun: "an angle", factor: DEGREES, factors: { "°": DEGREES, deg: DEGREES, rad: 1 }, step: 1, decimals: 2 },
  "%": { noun: "a percentage", factor: 100, factors: { "%": 100 }, step: 5, decimals: 1 },
  s: { noun: "a time", factor: 1, factors: { s: 1, ms: 1000 }, step: 1, decimals: 3 },
  kg: { noun: "a mass", factor: 1, factors: { g: 1000, kg: 1, lb: 1 / 0.45359237 }, step: 0.1, decimals: 3 },
  "m/s": { noun: "a speed", factor: 1, factors: { "mm/s": 1000, "cm/s": 100, "m/s": 1 }, step: 0.05, decimals: 4 },
  "°/s": {
    noun: "an angular speed",
    factor: DEGREES,
    factors: { "°/s": DEGREES, "deg/s": DEGREES, "rad/s": 1 },
    step: 5,
    decimals: 2,
  },
  "m/s²": { noun: "an acceleration", factor: 1, factors: { "mm/s²": 1000, "m/s²": 1 }, step: 0.1, decimals: 4 },
  Hz: { noun: "a rate", factor: 1, factors: { Hz: 1, kHz: 0.001 }, step: 50, decimals: 3 },
  count: { noun: "a whole number", factor: 1, factors: {}, step: 1, decimals: 0 },
  share: { noun: "a number", factor: 1, factors: { "%": 100 }, step: 0.1, decimals: 4 },
} satisfies Record<string, Kind>;

export type Unit = keyof typeof UNITS;

export interface Quantity {
  unit: Unit;
  /** As shown. */
  min?: number;
  max?: number;
}

export type Reading = { value: number; refusal?: undefined } | { value?: undefined; refusal: string };

const NUMBER_AND_UNIT = /^([+-]?)\s*((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*([a-z°%/²]*)$/;
const GROUPED_THOUSANDS = /^[1-9]\d{0,2},\d{3}$/;

export function symbolOf(unit: Unit): string {
  return unit === "count" || unit === "share" ? "" : unit;
}

/** A value that was typed with more decimals than are usual keeps them. */
export function shownNumber(value: number, unit: Unit): number {
  const { factor, decimals } = UNITS[unit];
  const fine = rounded(value * factor, decimals + 2);
  return fine === rounded(value * factor, 11) ? fine : rounded(value * factor, decimals);
}

function describeLimits({ unit, min, max }: Quantity): string {
  const withUnit = (limit: number): string => `${limit}${/^[a-z]/i.test(symbolOf(unit)) ? " " : ""}${symbolOf(unit)}`;
  if (min !== undefined && max !== undefined) return ` from ${min} to ${withUnit(max)}`;
  if (min !== undefined) return ` of at least ${withUnit(min)}`;
  return max === undefined ? "" : ` of at most ${withUnit(max)}`;
}

export function readNumber(text: string, quantity: Quantity): Reading {
  const { unit, min = -Infinity, max = Infinity } = quantity;
  const { noun, factor: shownFactor, factors }: Kind = UNITS[unit];
  const refused = { refusal: `Type ${noun}${describeLimits(quantity)}.` };
  const plain = text
    .trim()
    .toLowerCase()
    .replace(/[−–]/g, "-")
    .replace("º", "°")
    .replace(/\/s\^?2$/, "/s²");
  const [, sign = "", digits, symbol = ""] = NUMBER_AND_UNIT.exec(plain) ?? [];
  if (digits === undefined || (unit === "count" && (symbol || /[.,]/.test(digits)))) return refused;
  if (GROUPED_THOUSANDS.test(digits))
    return { refusal: `Type ${digits.replace(",", "")} or ${digits.replace(",", ".")}: the comma could mean either.` };

  const factor = symbol ? Object.entries(factors).find(([name]) => name.toLowerCase() === symbol)?.[1] : shownFactor;
  if (factor === undefined) {
    const choices = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(Object.keys(factors));
    return { refusal: `“${symbol}” is not a unit for ${noun}. Use ${choices}.` };
  }
  const quotient = Number(sign + digits.replace(",", ".")) / factor;
  // 3.6 cm is to be 0.036 m, not 0.036000000000000004. An angle keeps every digit, so that 180° is π.
  const value = unit.startsWith("°") ? quotient : Number(quotient.toPrecision(15));
  const shown = rounded(value * shownFactor, 11);
  if (!Number.isFinite(shown) || shown < min || shown > max || (unit === "count" && !Number.isInteger(value)))
    return refused;
  return { value };
}

/** Without an exponent, and with the decimals that give `scale` about three significant figures. */
export function figures(value: number, scale = Math.abs(value)): string {
  return String(rounded(value, scale < 1 ? 3 : scale < 10 ? 2 : scale < 1000 ? 1 : 0));
}

type JointUnits = Record<
  "position" | "velocity" | "acceleration" | "jerk" | "effort",
  { symbol: string; factor: number }
>;

/** How a joint's quantities are shown. The factors are from SI units. */
export function jointUnits(type?: string): JointUnits {
  const [symbol, factor, effort] = type === "prismatic" ? ["mm", 1000, "N"] : ["°", DEGREES, "N·m"];
  return {
    position: { symbol, factor },
    velocity: { symbol: `${symbol}/s`, factor },
    acceleration: { symbol: `${symbol}/s²`, factor },
    jerk: { symbol: `${symbol}/s³`, factor },
    effort: { symbol: effort, factor: 1 },
  };
}
