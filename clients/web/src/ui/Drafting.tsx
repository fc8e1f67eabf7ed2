import { createContext, type ComponentChildren, type JSX } from "preact";
import { abandon, settle } from "../state/editing";

/** Whether setting a field's value only proposes a change, which is shown and not yet saved. */
export const IsDrafting = createContext(false);

/** Whether a field's `blur` or `focusout` means that the user has left it, and not just turned to another window. */
export function hasLeft({ target }: FocusEvent): boolean {
  return document.activeElement !== target;
}

/** Fields inside propose a change as they are typed in. This saves it on Enter or on leaving, or drops it on Escape. */
export function Drafting({ children }: { children: ComponentChildren }): JSX.Element {
  function finish({ key }: KeyboardEvent): void {
    if (key === "Escape") abandon();
    else if (key === "Enter") settle();
  }
  return (
    <div
      class="stack"
      onChange={({ target }) => (target as Element).matches("[type=text]") || settle()}
      onFocusOut={(event) => hasLeft(event) && settle()}
      onKeyDown={finish}
      // On release, so that an arrow key that is held down makes one change.
      onKeyUp={({ key }) => ["ArrowUp", "ArrowDown"].includes(key) && settle()}
    >
      <IsDrafting.Provider value>{children}</IsDrafting.Provider>
    </div>
  );
}
