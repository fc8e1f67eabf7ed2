import createClient from "openapi-fetch";
import { reworded } from "../wording";
import type { paths } from "./schema";
import { authorization, bearer } from "./token";
import type { Problem } from "./types";

/** The daemon understood, and said no. */
export class Refusal extends Error {
  constructor(readonly problem: Problem) {
    super(problem.detail);
  }
}

/** It is worth sending again: no answer came, so it may or may not have been carried out; or it wants a token. */
export class Unreachable extends Error {
  constructor(message = "the daemon cannot be reached") {
    super(message);
  }
}

export const NOT_SIGNED_IN = "you are not signed in";

export const api = createClient<paths>({ baseUrl: new URL(".", location.href).href });
api.use(bearer, {
  // It may be only the reply that was lost, so a failure is not certain.
  onError: ({ request }) =>
    request.method === "GET"
      ? undefined
      : new Unreachable("the daemon cannot be reached, though it may have got the request"),
});

type Call<T> = Promise<{ data?: T; error?: Problem; response: Response }>;

export interface Tagged<T> {
  value: T;
  etag: string;
}

export async function tagged<T>(call: Call<T>): Promise<Tagged<T>> {
  const { data, error, response } = await call.catch((cause: unknown) => {
    throw cause instanceof Unreachable ? cause : new Unreachable();
  });
  if (data !== undefined) return { value: reworded(data), etag: response.headers.get("ETag") ?? "" };
  throw errorOf(error);
}

// What is no problem document came from a proxy. Without a token, changes wait as they do without a connection.
function errorOf(problem?: Problem): Error {
  return problem?.code && !["stopping", "unauthorized"].includes(problem.code)
    ? new Refusal(reworded(problem))
    : new Unreachable(problem?.code === "unauthorized" ? NOT_SIGNED_IN : undefined);
}

/** Under the name that the daemon gives it. */
export async function fetchFile(url: string): Promise<File> {
  const response = await fetch(url, { headers: authorization() }).catch(() => undefined);
  if (!response?.ok) throw errorOf((await response?.json().catch(() => undefined)) as Problem | undefined);
  const name = /UTF-8''(.+)/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "";
  return new File([await response.blob()], decodeURIComponent(name));
}

export async function reply<T>(call: Call<T>): Promise<T> {
  return (await tagged(call)).value;
}

export function isRefusal(error: unknown, ...codes: string[]): boolean {
  return error instanceof Refusal && codes.includes(error.problem.code);
}

export async function ifFound<T>(result: Promise<T>): Promise<T | undefined> {
  try {
    return await result;
  } catch (error) {
    if (isRefusal(error, "not_found")) return undefined;
    throw error;
  }
}

export async function everyPage<T>(
  page: (query: { limit: number; after?: string }) => Call<{ items: T[]; next?: string }>,
): Promise<T[]> {
  const all: T[] = [];
  let after: string | undefined;
  do {
    const { items, next } = await reply(page({ limit: 1000, after }));
    all.push(...items);
    after = next;
  } while (after);
  return all;
}

/** Has a PUT refuse to replace anything. */
export const ONLY_IF_NEW = { "If-None-Match": "*" };

/** Stores something under `wanted`, or else `wanted-2` and so on, and returns the name. */
export async function createAs(wanted: string, create: (name: string) => Call<unknown>): Promise<string> {
  for (let number = 1; ; number++) {
    const name = number === 1 ? wanted : `${wanted}-${number}`;
    try {
      await reply(create(name));
      return name;
    } catch (error) {
      if (!isRefusal(error, "precondition_failed", "already_exists")) throw error;
    }
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
