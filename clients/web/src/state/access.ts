// What the token allows.
import { signal } from "@preact/signals";
import { api, reply } from "../api/client";
import { onEvent } from "../api/events";
import { coalesced, inBackground } from "./tasks";

export const isReadOnly = signal(false);

/** Whether it may move an external arm. */
export const mayExecute = signal(false);

export function throwIfReadOnly(): void {
  if (isReadOnly.peek()) throw new Error("this token is read-only");
}

const refresh = coalesced(async () => {
  const access = await reply(api.GET("/v1/access"));
  isReadOnly.value = access.role === "read-only";
  mayExecute.value = access.may_execute;
});

// There is a reset after a sign-in, and after the daemon has reloaded its tokens.
onEvent(({ type }) => type === "reset" && inBackground(refresh()));
