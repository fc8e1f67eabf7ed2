// What the token allows.
import { signal } from "@preact/signals";
import { api, reply } from "../api/client";
import { onEvent } from "../api/events";
import { coalesced, inBackground } from "./tasks";

export const isReadOnly = signal(false);

export function throwIfReadOnly(): void {
  if (isReadOnly.peek()) throw new Error("this token is read-only");
}

const refresh = coalesced(async () => {
  isReadOnly.value = (await reply(api.GET("/v1/access"))).role === "read-only";
});

// There is a reset after a sign-in, and after the daemon has reloaded its tokens.
onEvent(({ type }) => type === "reset" && inBackground(refresh()));
