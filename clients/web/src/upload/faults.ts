import type { Problem } from "../api/types";

export interface Fault {
  text: string;
  /** A line for the user's shell, which is the way out. */
  command?: string;
}

/** Several things are wrong, and no skill was made. */
export class Faults extends Error {
  constructor(
    readonly faults: Fault[],
    /** The daemon's, if the one fault is its refusal. */
    readonly problem?: Problem,
  ) {
    super(faults.map(({ text }) => text).join("; "));
  }
}
