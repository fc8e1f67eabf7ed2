// The bearer token, for a daemon that asks for one. It is kept by the browser, and never put in an address.
import { signal } from "@preact/signals";
import type { Middleware } from "openapi-fetch";

const KEY = `keyframed token ${location.pathname}`;

export const token = signal(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "");

/** The daemon has turned down this token, or the lack of one. */
export const isTurnedDown = signal(false);

/** An empty one is forgotten. Unless it is remembered, it goes with the tab. */
export function setToken(text: string, remember: boolean): void {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
  if (text) (remember ? localStorage : sessionStorage).setItem(KEY, text);
  token.value = text;
  isTurnedDown.value = false;
}

export function authorization(): Record<string, string> {
  return token.peek() ? { Authorization: `Bearer ${token.peek()}` } : {};
}

export const bearer: Middleware = {
  onRequest({ request }) {
    for (const [name, value] of Object.entries(authorization())) request.headers.set(name, value);
  },
  onResponse({ request, response }) {
    const isOfThisToken = request.headers.get("Authorization") === (authorization().Authorization ?? null);
    if (response.status === 401 && isOfThisToken) isTurnedDown.value = true;
  },
};

export async function untilWorthTrying(): Promise<void> {
  let stop: (() => void) | undefined;
  await new Promise<void>((resolve) => (stop = isTurnedDown.subscribe((still) => still || resolve())));
  stop?.();
}
