import { useSignal } from "@preact/signals";
import { Copy } from "lucide-preact";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Fault } from "../upload/faults";
import { Button } from "./controls";

/** A line for the user's shell. */
export function Command({ text }: { text: string }): JSX.Element {
  const element = useRef<HTMLElement>(null);
  const outcome = useSignal("");
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      outcome.value = "Copied.";
    } catch {
      // Over plain HTTP, only a page from localhost has a clipboard.
      if (element.current) getSelection()?.selectAllChildren(element.current);
      outcome.value = "It is selected: press Ctrl+C.";
    }
  }
  return (
    <div class="command">
      <code ref={element}>{text}</code>
      <div class="row">
        <Button icon={Copy} label="Copy the command" onClick={copy} />
        <small aria-live="polite">{outcome.value}</small>
      </div>
    </div>
  );
}

export function FaultList({ faults }: { faults: Fault[] }): JSX.Element {
  return (
    <>
      {faults.map(({ text, command }, index) => (
        <div key={index} class="card failure stack">
          <p role="alert">{text}</p>
          {command && <Command key={command} text={command} />}
        </div>
      ))}
    </>
  );
}
