let isForced = false;

// It is added before the listeners that warn of unsaved changes, and so can stop them.
addEventListener("beforeunload", (event) => isForced && event.stopImmediatePropagation(), { capture: true });

/** Reloads without the browser's offer to stay. It never returns, since the page's state must not be used again. */
export function forceReload(): Promise<never> {
  isForced = true;
  location.reload();
  return new Promise(() => undefined);
}
