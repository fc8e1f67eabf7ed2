// The open skill's newest plans and batches, whoever asked for them. A list is only followed while it is on show.
import { effect, signal, type Signal } from "@preact/signals";
import { api, reply } from "../api/client";
import { isConnected, onEvent } from "../api/events";
import type { Batch, Plan } from "../api/types";
import { skillName } from "./address";
import { dock } from "./focus";
import { storedInputs } from "./planning";
import { ownPart } from "./steps";
import { coalesced, inBackground, update } from "./tasks";

const PAGE = 50;

/** The kind of resource that each tab lists. */
const KINDS = { Plan: "plan", Batch: "batch", Run: "execution" };

interface Query {
  skill: string;
  order: "newest";
  limit: number;
  after?: string;
}

export interface ResultList<T> {
  /** Newest first. */
  items: Signal<T[]>;
  hasOlder: Signal<boolean>;
  loadOlder: () => Promise<void>;
  refresh: () => Promise<void>;
}

/** Calls `refresh` when the tab opens, and then whenever a result of this kind or one of its inputs changes. */
export function followWhileOpen(tab: keyof typeof KINDS, refresh: () => Promise<void>): void {
  effect(() => {
    if (dock.value === tab && isConnected.value && storedInputs.value.every(Boolean)) inBackground(refresh());
  });
  onEvent(({ type, kind, skill }) => {
    const isOfResult = kind === KINDS[tab] && (skill ?? skillName) === skillName && !type.endsWith(".progress");
    // A result may have been made in another scene than the skill's.
    if (dock.peek() === tab && (isOfResult || kind === "scene" || type === "reset")) inBackground(refresh());
  });
}

export function followList<T>(
  tab: keyof typeof KINDS,
  fetchPage: (query: Query) => Promise<{ items: T[]; next?: string }>,
): ResultList<T> {
  const [items, hasOlder] = [signal<T[]>([]), signal(false)];
  let pages = 1;
  const refresh = coalesced(async () => {
    const found: T[] = [];
    let after: string | undefined;
    do {
      const page = await fetchPage({ skill: skillName, order: "newest", limit: PAGE, after });
      found.push(...page.items);
      after = page.next;
    } while (after && found.length < pages * PAGE);
    update(items, found);
    hasOlder.value = after !== undefined;
  });
  function loadOlder(): Promise<void> {
    pages++;
    return refresh();
  }
  followWhileOpen(tab, refresh);
  return { items, hasOlder, loadOlder, refresh };
}

/** The daemon lists a plan of steps under no skill, so those are looked for among the newest of all. */
async function fetchPlans(query: Query): Promise<{ items: Plan[]; next?: string }> {
  const page = await reply(api.GET("/v1/plans", { params: { query } }));
  if (query.after) return page;
  const newest = await reply(api.GET("/v1/plans", { params: { query: { ...query, skill: undefined } } }));
  const ofSteps = newest.items.filter((plan) => !plan.skill && ownPart(plan).skill);
  return { ...page, items: [...page.items, ...ofSteps].sort((a, b) => Number(b.id) - Number(a.id)) };
}

export const planList = followList("Plan", fetchPlans);
export const batchList = followList<Batch>("Batch", (query) => reply(api.GET("/v1/batches", { params: { query } })));
