import type { JSX } from "preact";
import { openQuestion } from "../state/confirmation";
import { Button, Dialog } from "./controls";

/** Cancel has the focus, so that an Enter too many agrees to nothing. */
export function Confirmation(): JSX.Element | null {
  if (!openQuestion.value) return null;
  const { title, paragraphs, action, answer } = openQuestion.value;
  return (
    <Dialog key={title} title={title} onClose={() => answer(false)}>
      {paragraphs.map((text) => (
        <p key={text}>{text}</p>
      ))}
      <div class="row">
        <Button label="Cancel" onClick={() => answer(false)} />
        <Button label={action} look="primary" onClick={() => answer(true)} />
      </div>
    </Dialog>
  );
}
